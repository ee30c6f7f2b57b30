"""Run the real commands on a small study."""

import hashlib
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[2]
LCMA = [sys.executable, "-m", "lcma"]
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2"]
STUDY = """\
format: 1
horizon: 12
discount_rate: 0.02
models:
  m:
    parameters: {loss: 0.3, price: 100}
    variables:
      truck: {dist: gumbel, mean: 5 * 1.002**t, cov: 0.1}
    components:
      a:
        variables: {r: {dist: lognormal, mean: 12 - loss * age, std: 1}}
        limit_state: r - truck
        lifetime: {dist: weibull, rate: 0.02, shape: 2}
        cost: price
      b:
        variables: {r: {dist: lognormal, mean: 11 - 0.1 * age, std: 1}}
        limit_state: r - truck
        lifetime: {dist: weibull, rate: 0.01, shape: 2}
        cost: 50
    consequences: {indirect: 1e5}
bridges:
  - {id: 0123, loss: 0.35}
  - {id: "I-95/12 N; $(touch x) {key}", age: 3}
policies:
  safe: {kind: threshold, indicator: reliability, limit: 3.0}
  fund: {kind: budget, annual: 120, years: 3}
"""
TINY = "horizon: 0\nbridges: [{id: mine}]\nmodels: {m: {components: {c: {limit_state: 1}}}}"


def call(*command, cwd=ROOT, **options):
    return subprocess.run(
        list(map(str, command)), cwd=cwd, capture_output=True, text=True, timeout=400, check=False, **options
    )


def lcma_run(study, out, *more, **options):
    return call(*LCMA, "run", study, "--out", out, "--cores", 2, *more, **options)


def rules(done):
    """The rules of the jobs that ran, or that a dry run would start."""
    assert done.returncode == 0, done.stderr
    return set(re.findall(r"^(?:local)?rule (\w+):", done.stdout + done.stderr, re.MULTILINE)) - {"all"}


def shown(out):
    """A digest of every published file."""
    files = (path for path in out.rglob("*") if path.is_file() and ".lcma" not in path.parts)
    return {str(path.relative_to(out)): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def assert_same_tables(out, results):
    """`results` is another folder, or those of `lcma.analyze`."""
    names = [path.stem for path in out.glob("*.parquet")]
    assert {"system", "components", "schedule", "costs", "pareto", "bridges", "rejected"} <= set(names)
    for name in names:
        other = pd.read_parquet(results / f"{name}.parquet") if isinstance(results, Path) else getattr(results, name)
        lists = [column for column in other if other[column].dtype == object]
        mine, other = (
            t.assign(**{c: t[c].map(list) for c in lists}) for t in (pd.read_parquet(out / f"{name}.parquet"), other)
        )
        pd.testing.assert_frame_equal(mine, other, rtol=1e-12, obj=name)
