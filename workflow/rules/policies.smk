rule candidates:
    """Each bridge's candidate plans for a budget."""
    input:
        closures=RUN.made_by("closures"),
    output:
        STORE / "candidates/{key}.parquet",
    log:
        STORE / "logs/candidates/{key}.log",
    benchmark:
        STORE / "benchmarks/candidates/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule budget:
    """One choice of plans for all bridges."""
    input:
        plans=RUN.made_by("candidates"),
    output:
        STORE / "budget/{key}.parquet",
    log:
        STORE / "logs/budget/{key}.log",
    benchmark:
        STORE / "benchmarks/budget/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule schedule:
    """One policy's plan, and the reliability under it."""
    input:
        untreated=RUN.made_by("form", "system", "passage"),
        allocation=RUN.made_by("budget", "main_plan"),
        closures=RUN.made_by("closures"),
    output:
        STORE / "schedule/{key}.parquet",
    log:
        STORE / "logs/schedule/{key}.log",
    benchmark:
        STORE / "benchmarks/schedule/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule costs:
    """Yearly, discounted and cumulative costs."""
    input:
        indicators=RUN.made_by("indicators"),
        plans=RUN.made_by("schedule"),
        closures=RUN.made_by("closures"),
    output:
        STORE / "costs/{key}.parquet",
    log:
        STORE / "logs/costs/{key}.log",
    benchmark:
        STORE / "benchmarks/costs/{key}.tsv"
    priority: -2  # its jobs are short, so they are kept to even out the end of the longer ones
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB
