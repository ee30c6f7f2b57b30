"""Load a study, and compute it in this process."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from lcma.api.results import Results, results_of
from lcma.pipeline.description import about
from lcma.pipeline.memory import InMemory
from lcma.reading.functions import functions_of_mapping
from lcma.results.overview import HEADINGS
from lcma.study.load import Source, read_study
from lcma.study.study import Study


def load_study(
    path: Source, *, budget: float | None = None, functions: Mapping[str, Callable[..., Any]] | None = None
) -> Study:
    """Read and validate a study, or make the screening study of an inventory.

    Parameters
    ----------
    path : path, mapping or DataFrame
        A study file, or a mapping with the keys that such a file has. In a mapping, `bridges` may be a DataFrame, and
        a variable a frozen distribution of SciPy. An NBI file, or a table or DataFrame of rated bridges, is screened.
    budget : float, optional
        The budget of such a screening study, in US dollars a year.
    functions : mapping, optional
        Your own functions by name, for the study's formulas to call. Each is given arrays of one length, and returns
        an array of that length. It must give the same values for the same arguments.

    Returns
    -------
    Study

    Raises
    ------
    StudyError
        For bad input. The message names the key, and the file and line if there are any.

    Examples
    --------
    >>> import lcma, pandas
    >>> girder = {
    ...     "variables": {"fy": {"dist": "normal", "mean": 400, "std": 40}},
    ...     "limit_state": "capacity(fy, area) - 560",
    ... }
    >>> keys = {
    ...     "horizon": 0,
    ...     "models": {"beam": {"parameters": {"area": None}, "components": {"girder": girder}}},
    ...     "bridges": pandas.DataFrame({"id": ["A", "B"], "area": [2.0, 2.8]}),
    ... }
    >>> study = lcma.load_study(keys, functions={"capacity": lambda fy, area: fy * area})
    >>> lcma.analyze(study).system["beta"].round(2).tolist()
    [3.0, 5.0]
    """
    return read_study(path, budget, functions_of_mapping(functions))


def analyze(study: Study) -> Results:
    """Compute a study in this process, without Snakemake and without writing a file.

    Every probability and plan is computed now, and each table is put together when it is first used.

    Parameters
    ----------
    study : Study
        From `load_study` or `Study.with_changes`.

    Returns
    -------
    Results

    Warns
    -----
    UserWarning
        For the first of each kind of warning that casts doubt on a result. `results.warnings` has them all.

    Examples
    --------
    >>> import lcma
    >>> deck = {"lifetime": {"dist": "exponential", "rate": 0.01}}
    >>> keys = {"horizon": 10, "models": {"slab": {"components": {"deck": deck}}}, "bridges": [{"id": "B1"}]}
    >>> print(f"{lcma.analyze(lcma.load_study(keys)).system['availability'].min():.3f}")
    0.905
    """
    if not isinstance(study, Study):
        raise TypeError("analyze takes a study: lcma.analyze(lcma.load_study(path))")
    run = InMemory(study)
    results = results_of(run, about(study), run.tables)
    for kind, rows in results.warnings.groupby("kind"):
        if kind in HEADINGS:
            first = rows.iloc[0]
            where = ", ".join(f"{key} {first[key]}" for key in ("bridge", "policy") if pd.notna(first[key]))
            message = f"{where}: {first['message']}" if where else first["message"]
            if len(rows) > 1:
                message += f" ({len(rows) - 1:,} more in results.warnings)"
            warnings.warn(message, stacklevel=2)
    return results
