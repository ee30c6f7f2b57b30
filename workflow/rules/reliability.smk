rule inputs:
    """Corrosion and load histories, without maintenance."""
    input:
        closures=RUN.made_by("closures"),
    output:
        STORE / "inputs/{key}.parquet",
    log:
        STORE / "logs/inputs/{key}.log",
    benchmark:
        STORE / "benchmarks/inputs/{key}.tsv"
    priority: -1  # only the report needs it, so it can fill the cores that the check leaves idle
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule form:
    """Every failure mode of one shard of bridges in every year, without maintenance."""
    output:
        STORE / "form/{key}.parquet",
    log:
        STORE / "logs/form/{key}.log",
    benchmark:
        STORE / "benchmarks/form/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule system:
    """The components' and the system's probabilities, without maintenance."""
    input:
        modes=RUN.made_by("form"),
    output:
        STORE / "system/{key}.parquet",
    log:
        STORE / "logs/system/{key}.log",
    benchmark:
        STORE / "benchmarks/system/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule passage:
    """First passage of one shard without maintenance, given the evidence."""
    output:
        STORE / "passage/{key}.parquet",
    log:
        STORE / "logs/passage/{key}.log",
    benchmark:
        STORE / "benchmarks/passage/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule posterior:
    """What the evidence has changed."""
    input:
        closures=RUN.made_by("closures"),
    output:
        STORE / "posterior/{key}.parquet",
    log:
        STORE / "logs/posterior/{key}.log",
    benchmark:
        STORE / "benchmarks/posterior/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule indicators:
    """Reliability, risk, availability and hazard under one policy."""
    input:
        untreated=RUN.made_by("form", "system", "passage"),
        plan=RUN.made_by("schedule"),
        closures=RUN.made_by("closures"),
    output:
        STORE / "indicators/{key}.parquet",
    log:
        STORE / "logs/indicators/{key}.log",
    benchmark:
        STORE / "benchmarks/indicators/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule check:
    """The decisive and the doubtful cases of one model, by sampling."""
    input:
        cases=RUN.made_by("indicators"),
    output:
        STORE / "check/{key}.parquet",
    log:
        STORE / "logs/check/{key}.log",
    benchmark:
        STORE / "benchmarks/check/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule fit:
    """The system from fitted resistances and load effects."""
    input:
        untreated=RUN.made_by("system"),
        plan=RUN.made_by("schedule"),
    output:
        STORE / "fit/{key}.parquet",
    log:
        STORE / "logs/fit/{key}.log",
    benchmark:
        STORE / "benchmarks/fit/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB
