localrules:
    publish,


WITH_TABLES = [
    "inputs",
    "indicators",
    "check",
    "fit",
    "posterior",
    "connectivity",
    "budget",
    "asset_plan",
    "condition",
    "costs",
    "inventory",
    "ranking",
    "calls",
    "totals",
]
CALLING = [
    "form",
    "system",
    "passage",
    "posterior",
    "indicators",
    "check",
    "fit",
    "candidates",
    "budget",
    "schedule",
    "costs",
    "states",
]


rule inventory:
    """The bridges as they were read, and the rejected rows."""
    input:
        closures=RUN.made_by("closures"),
    output:
        STORE / "inventory/{key}.parquet",
    log:
        STORE / "logs/inventory/{key}.log",
    benchmark:
        STORE / "benchmarks/inventory/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule ranking:
    """The rated bridges by their risk, with the reasons."""
    input:
        risks=RUN.made_by("costs"),
    output:
        STORE / "ranking/{key}.parquet",
    log:
        STORE / "logs/ranking/{key}.log",
    benchmark:
        STORE / "benchmarks/ranking/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule calls:
    """How often the user's own functions were evaluated."""
    input:
        counts=RUN.made_by(*CALLING),
    output:
        STORE / "calls/{key}.parquet",
    log:
        STORE / "logs/calls/{key}.log",
    benchmark:
        STORE / "benchmarks/calls/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule totals:
    """The whole network by year, and the warnings."""
    input:
        sums=RUN.made_by("costs"),
        warnings=RUN.made_by("indicators", "check", "budget", "asset_plan", "closures", "calls"),
    output:
        STORE / "totals/{key}.parquet",
    log:
        STORE / "logs/totals/{key}.log",
    benchmark:
        STORE / "benchmarks/totals/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule plots:
    """The figures."""
    input:
        tables=RUN.made_by(*WITH_TABLES),
    output:
        STORE / "plots/{key}.parquet",
    log:
        STORE / "logs/plots/{key}.log",
    benchmark:
        STORE / "benchmarks/plots/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule report:
    """The HTML page and the summary."""
    input:
        tables=RUN.made_by(*WITH_TABLES),
    output:
        STORE / "report/{key}.parquet",
    log:
        STORE / "logs/report/{key}.log",
    benchmark:
        STORE / "benchmarks/report/{key}.tsv"
    priority: 1  # it is the longest of the last jobs
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule publish:
    """Move one whole set of results into the output folder."""
    input:
        tables=RUN.made_by(*WITH_TABLES),
        files=RUN.made_by("plots", "report"),
    output:
        STORE / "publish/{key}.parquet",
    log:
        STORE / "logs/publish/{key}.log",
    benchmark:
        STORE / "benchmarks/publish/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB
