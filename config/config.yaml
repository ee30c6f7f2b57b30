# What `snakemake --cores N` runs. `--config study=FILE out=DIR` or `--configfile FILE` overrides it.
study: county/study.yaml    # relative to this file
out: results                # relative to where Snakemake is run
