# `lcma run` names this profile. Plain Snakemake finds it by itself, unless there is a `default` or a
# `profiles/default` where it is run.
# A file's name digests all that it depends on, and it is written atomically. So one that exists is good,
# and Snakemake's records serve only its --report. In place of its lock, lcma holds one that a crash cannot leave behind.
rerun-triggers: mtime
ignore-incomplete: true
nolock: true
scheduler: greedy
