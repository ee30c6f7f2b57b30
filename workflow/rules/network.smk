rule traffic:
    """User equilibria, with and without each bridge."""
    output:
        STORE / "traffic/{key}.parquet",
    log:
        STORE / "logs/traffic/{key}.log",
    benchmark:
        STORE / "benchmarks/traffic/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule closures:
    """Each bridge's closure delay and its price."""
    input:
        equilibria=RUN.made_by("traffic"),
    output:
        STORE / "closures/{key}.parquet",
    log:
        STORE / "logs/closures/{key}.log",
    benchmark:
        STORE / "benchmarks/closures/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB


rule connectivity:
    """The probability that named places are cut off."""
    input:
        probabilities=RUN.made_by("indicators"),
    output:
        STORE / "connectivity/{key}.parquet",
    log:
        STORE / "logs/connectivity/{key}.log",
    benchmark:
        STORE / "benchmarks/connectivity/{key}.tsv"
    conda:
        "../envs/lcma.yaml"
    resources:
        **RUN.resources,
    params:
        **PROGRAM,
    shell:
        JOB
