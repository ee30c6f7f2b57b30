"""The Python interface."""

import warnings

import pandas as pd

from lcma.pipeline.memory import InMemory
from lcma.results.tables import PUBLISHED
from lcma.study.load import load_study
from lcma.study.study import Study

__all__ = ["Results", "Study", "analyze", "load_study"]

_SERIOUS = (
    "inaccurate",
    "undefined",
    "not computed",
    "limit missed",
    "impossible",
    "imprecise",
    "not proven",
    "too late",
    "harmful",
)


class Results:
    """The tables of a study as pandas DataFrames, each under its name: `system`, `components`, `schedule`, `costs`,
    `pareto`, `bridges`, `warnings` and the others of docs/results.md. One that the study does not have is empty."""

    _run: InMemory

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in PUBLISHED:
            raise AttributeError(f"there is no table '{name}'. Choose from: {', '.join(PUBLISHED)}.")
        setattr(self, name, self._run.table(PUBLISHED[name]))
        return getattr(self, name)

    def __dir__(self) -> list[str]:
        return list(PUBLISHED)

    def __getstate__(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in PUBLISHED}


def analyze(study: Study) -> Results:
    """Compute a study in this process, without Snakemake and without writing a file.

    Every probability and plan is computed now, and each table is put together when it is first used.

    What casts doubt on a result is in `results.warnings`, and the first of each kind is also a Python warning.
    """
    if not isinstance(study, Study):
        raise TypeError("analyze takes a study: lcma.analyze(lcma.load_study(path))")
    results = Results()
    results._run = InMemory(study)
    for kind, found in results.warnings.groupby("kind"):
        if kind in _SERIOUS:
            first, more = found.iloc[0], f" ({len(found) - 1:,} more in results.warnings)" * (len(found) > 1)
            where = ", ".join(f"{key} {first[key]}" for key in ("bridge", "policy") if pd.notna(first[key]))
            warnings.warn(f"{where}: {first['message']}{more}", stacklevel=2)
    return results
