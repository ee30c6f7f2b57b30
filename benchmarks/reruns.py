"""What a run costs beside its science: python -m benchmarks.reruns

Small runs are given in units of the time of `snakemake --version`, and a large one over the library's time.
"""

import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import lcma
from benchmarks import models
from benchmarks.scale import POLICIES
from lcma.cli.bundle import HOME

_LARGE = 5000


def _snakemake(*arguments: str) -> float:
    start = time.monotonic()
    subprocess.run([sys.executable, "-m", "snakemake", *arguments], cwd=HOME, check=True, capture_output=True)
    return time.monotonic() - start


def _run(study: Path, out: str) -> float:
    return _snakemake("--cores", "2", "--config", f"study={study}", f"out={study.parent / out}")


def small(folder: Path) -> None:
    ratios = []
    for out in ("first", "second"):
        unit = min(_snakemake("--version") for _ in range(3))
        studies = (
            models.write_study(folder, models.bridges(6), False, policies=POLICIES, discount_rate=rate)
            for rate in (0.02, 0.03)
        )
        ratios.append([_run(study, out) / unit for study in studies])
    first, edit = map(min, zip(*ratios, strict=True))
    print(f"Six bridges: {first:.1f} units of {unit:.2f} s; an edit of the discount rate: {edit:.1f}")


def large(folder: Path) -> None:
    study = models.write_study(folder, models.bridges(_LARGE), True, policies=POLICIES)
    workflow, start = _run(study, "large"), time.monotonic()
    results = lcma.analyze(lcma.load_study(study))
    for name in dir(results):
        getattr(results, name)
    library = time.monotonic() - start
    print(f"{_LARGE:,} five-part bridges: {workflow:.1f} s on two cores and {library:.1f} s in the library on one")
    print(f"That is {workflow / library:.2f} of the library's time")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        small(Path(scratch))
        if "--small" not in sys.argv:
            large(Path(scratch))
