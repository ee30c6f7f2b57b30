"""The declared bounds, the pins and the conda environment agree. scripts/lowest.sh really installs at the bounds."""

import os
import shutil
import sys
import tomllib
from importlib.metadata import requires

import yaml
from packaging.requirements import Requirement
from packaging.version import Version

from tests.workflow.commands import ROOT, call

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
DECLARED = {r.name: r for r in map(Requirement, [*PROJECT["dependencies"], *EXTRAS["network"], *EXTRAS["slurm"]])}
PINS = [line for line in (ROOT / "requirements.txt").read_text().splitlines() if not line.startswith("#")]


def lower_bound(name):
    return next(Version(clause.version) for clause in DECLARED[name].specifier if clause.operator == ">=")


def test_the_conda_environment_holds_the_pins_and_names_no_other_file():
    environment = yaml.safe_load((ROOT / "workflow" / "envs" / "lcma.yaml").read_text())
    assert environment["dependencies"] == ["python=3.11", "pip", {"pip": PINS}], "its first lines say how to renew it"
    for pin in map(Requirement, PINS):  # an option or a path is no Requirement
        assert pin.url is None and [clause.operator for clause in pin.specifier] == ["=="]


def test_a_job_takes_only_lcma_from_where_lcma_is_installed(tmp_path):
    """Under conda, the libraries must be those of the job's own Python."""
    package = shutil.copytree(ROOT / "lcma", tmp_path / "site-packages" / "lcma")
    (package / "pipeline" / "job.py").write_text("import pyarrow\ndef run_job(output, log):\n    return 42\n")
    (package.parent / "pyarrow.py").write_text("raise ImportError('built for another Python')")
    (package / "bundled" / "scripts").mkdir(parents=True)
    script = shutil.copy(ROOT / "scripts" / "job.py", package / "bundled" / "scripts")
    done = call(sys.executable, script, "output", "log", env=os.environ | {"PYTHONPATH": str(ROOT)})
    assert done.returncode == 42, done.stderr


def test_every_dependency_is_pinned_within_its_bounds():
    pinned = {pin.name: next(iter(pin.specifier)).version for pin in map(Requirement, PINS)}
    assert not [name for name, declared in DECLARED.items() if pinned.get(name, "0") not in declared.specifier]


def test_what_snakemakes_report_needs_is_a_dependency():
    optional = [r for r in map(Requirement, requires("snakemake")) if r.marker]
    needed = {r.name for r in optional if r.marker.evaluate({"extra": "reports"})}
    assert needed and needed <= DECLARED.keys()


def test_the_lower_bounds_go_together():
    # Snakemake allows a single release of sqlmodel, so the installed one also speaks for the lowest Snakemake.
    pydantic = next(r for r in map(Requirement, requires("sqlmodel")) if r.name == "pydantic")
    assert lower_bound("pydantic") in pydantic.specifier
    # Earlier releases exclude pandas 3, or lack the --slurm-status-command that the manual advises.
    assert lower_bound("snakemake-executor-plugin-slurm") >= Version("2.7.1")
