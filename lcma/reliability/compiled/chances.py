"""The probability that goes with a reliability index, for the long columns of a large study."""

from functools import cache

from scipy.special import ndtr

from lcma.arrays import Array
from lcma.formula import ops
from lcma.formula.compiled import machine
from lcma.formula.compiled.code import Code
from lcma.formula.compiled.formats import WIDE_DOUBLE
from lcma.formula.compiled.routine import Routine


def pf_of(beta: Array, is_compiled: bool) -> Array:
    if not is_compiled or machine.compiler() is None:
        return ndtr(-beta)
    return _routine()([beta.ravel()], beta.size).reshape(beta.shape)


@cache
def _routine() -> Routine:
    return Routine(write_pf, [], WIDE_DOUBLE, 1)


def write_pf(code: Code) -> None:
    (beta,) = code.inputs(1)
    code.results(ops.ndtr(-beta))
