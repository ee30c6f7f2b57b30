# Life-cycle study of a bridge network: snakemake --cores N [--config study=FILE out=DIR]

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.20")

HERE = Path(str(workflow.current_basedir))
if (HERE / "lcma").is_dir():
    sys.path.insert(0, str(HERE))

from lcma.pipeline import workers
from lcma.pipeline.collector import rare_collections

SCRIPT = HERE / "scripts" / "job.py"
if workflow.is_main_process:
    workers.start(SCRIPT)

with rare_collections():
    from lcma.pipeline.workflow import Config, Run

    CONFIG = Config(config, HERE / "config" / "config.yaml", workflow.configfiles, workflow.config_settings.config)
    RUN = Run(CONFIG, plans=workflow.is_main_process)

CONDA = any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)
STORE = RUN.store

# lcma plans a study as tasks, and each rule runs the tasks of one stage. The wildcard `key` is a digest of all that a
# task depends on: its part of the study, its inputs and its code. An edit therefore reruns only what reads it.
# `RUN.made_by(rule)` gives those outputs of a rule that the task needs.
PROGRAM = {"python": "python" if CONDA else sys.executable, "script": SCRIPT}
JOB = "{params.python:q} {params.script:q} {output:q} {log:q}"


wildcard_constraints:
    key="[0-9a-f]{24}",


localrules:
    all,


# It is the default by being first. With `default_target`, it would also be that of a workflow that uses this module.
rule all:
    input:
        RUN.targets,


include: "workflow/rules/reliability.smk"
include: "workflow/rules/network.smk"
include: "workflow/rules/policies.smk"
include: "workflow/rules/condition.smk"
include: "workflow/rules/results.smk"


onsuccess:
    RUN.finished()
