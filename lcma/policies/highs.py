"""Calls of the HiGHS solver, through SciPy."""

import os
import warnings
from functools import cache
from typing import Any

from scipy import optimize


@cache
def _limit_threads() -> None:
    """HiGHS takes half of a machine's cores whatever a job was given, unless its first call says otherwise.

    The threads are started once for the whole process. If the caller's program has done that already, this call fails
    and changes nothing, which is why the real ones do not ask.
    """
    threads = os.environ.get("OMP_NUM_THREADS", "")
    _quietly(optimize.milp, [1], options={"threads": int(threads) if threads.isdecimal() and int(threads) else 1})


def _quietly(solver: Any, *arguments: Any, **keywords: Any) -> optimize.OptimizeResult:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that SciPy passes an option on unchecked
        return solver(*arguments, **keywords)


def linprog(*arguments: Any, **keywords: Any) -> optimize.OptimizeResult:
    _limit_threads()
    return _quietly(optimize.linprog, *arguments, **keywords)


def milp(*arguments: Any, **keywords: Any) -> optimize.OptimizeResult:
    _limit_threads()
    return _quietly(optimize.milp, *arguments, **keywords)
