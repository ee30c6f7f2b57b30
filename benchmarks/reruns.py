"""What a run costs beside its science: python -m benchmarks.reruns

Small runs are given in units of the time of `snakemake --version`, and a large one over the library's time.
"""

import multiprocessing
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import lcma
from benchmarks import models
from benchmarks.scale import POLICIES
from lcma.cli.bundle import HOME

_LARGE, _ROUNDS = 5000, 5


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


def _in_library(study: Path) -> float:
    """Like the workflow it starts in a new process, but its imports are not counted."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_all_tables, study).result()


def _all_tables(study: Path) -> float:
    warnings.simplefilter("ignore")
    analyze, load_study, start = lcma.analyze, lcma.load_study, time.monotonic()
    results = analyze(load_study(study))
    for name in dir(results):
        getattr(results, name)
    return time.monotonic() - start


def large(folder: Path) -> None:
    """They take turns, so that a slow spell slows them both."""
    study, times = models.write_study(folder, models.bridges(_LARGE), True, policies=POLICIES), []
    for _ in range(_ROUNDS):
        times.append((_run(study, "large"), _in_library(study)))
        shutil.rmtree(folder / "large")
        print(f"  {times[-1][0]:.1f} s and {times[-1][1]:.1f} s")
    workflow, library = map(statistics.median, zip(*times, strict=True))
    best_workflow, best_library = map(min, zip(*times, strict=True))
    print(f"{_LARGE:,} five-part bridges: {workflow:.1f} s on two cores and {library:.1f} s in the library on one")
    print(f"That is {workflow / library:.2f} of the library's time by the medians")
    print(f"and {best_workflow / best_library:.2f} by the best of each")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        small(Path(scratch))
        if "--small" not in sys.argv:
            large(Path(scratch))
