"""Mathematical functions that work alike on numbers, arrays and expressions."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from scipy import special

from lcma.formula.expr import EQUAL, LOG, WHERE, Expr, Op, Value

_ROOT_PI = math.sqrt(math.pi)
_ROOT_TWO_PI = math.sqrt(2 * math.pi)

log, where, equal = LOG, WHERE, EQUAL
sqrt = Op("sqrt", np.sqrt, lambda y, a: (0.5 / y,))
exp = Op("exp", np.exp, lambda y, a: (y,))
expm1 = Op("expm1", np.expm1, lambda y, a: (y + 1,))
log10 = Op("log10", np.log10, lambda y, a: (1 / (math.log(10) * a),))
log1p = Op("log1p", np.log1p, lambda y, a: (1 / (1 + a),))
sin: Op = Op("sin", np.sin, lambda y, a: (cos(a),))
cos: Op = Op("cos", np.cos, lambda y, a: (-sin(a),))
tan = Op("tan", np.tan, lambda y, a: (1 + y**2,))
absolute = Op("abs", np.abs, lambda y, a: (where(a < 0, -1, 1),))
erf = Op("erf", special.erf, lambda y, a: (2 / _ROOT_PI * exp(-(a**2)),))
erfc = Op("erfc", special.erfc, lambda y, a: (-2 / _ROOT_PI * exp(-(a**2)),))
erfinv = Op("erfinv", special.erfinv, lambda y, a: (_ROOT_PI / 2 * exp(y**2),))
ndtr = Op("ndtr", special.ndtr, lambda y, a: (exp(-0.5 * a**2) / _ROOT_TWO_PI,))
ndtri = Op("ndtri", special.ndtri, lambda y, a: (_ROOT_TWO_PI * exp(0.5 * y**2),))
MINIMUM = Op("min", np.minimum, lambda y, a, b: (a <= b, a > b))
MAXIMUM = Op("max", np.maximum, lambda y, a, b: (a >= b, a < b))
_BOTH = Op("both", lambda a, b: np.logical_and(a, b) * 1.0, lambda y, a, b: (0, 0))
_EITHER = Op("either", lambda a, b: np.logical_or(a, b) * 1.0, lambda y, a, b: (0, 0))


def minimum(*values: Value) -> Value:
    return reduce(MINIMUM, values)


def maximum(*values: Value) -> Value:
    return reduce(MAXIMUM, values)


def all_of(*tests: Value) -> Value:
    return reduce(_BOTH, tests, 1.0)


def any_of(*tests: Value) -> Value:
    return reduce(_EITHER, tests, 0.0)


def is_not(test: Value) -> Value:
    return equal(test, 0)


def is_finite(value: Value) -> Value:
    return absolute(value) < math.inf


def central_difference(node: Expr, index: int) -> Value:
    """The derivative of a node by one argument, to about ten digits, where no closed form exists."""
    args = list(node.args)
    step = 1e-5 * absolute(args[index]) + 1e-12

    def shifted(by: Value) -> Value:
        return node.op(*args[:index], args[index] + by, *args[index + 1 :], data=node.data)

    return (shifted(step) - shifted(-step)) / (2 * step)


def numerical(compute: Callable[..., Any]) -> Op:
    """An operation from a smooth module-level array function, with central differences as its partials."""

    def partials(node: Expr, *args: Expr) -> list[Value]:
        return [central_difference(node, i) for i in range(len(args))]

    partials.__module__ = compute.__module__  # where an unpickled expression finds the operation again
    return Op(f"{compute.__module__}.{compute.__name__}", compute, partials)


@numerical
def _digamma(x: Any) -> Any:
    return special.digamma(x)


gammaln = Op("gammaln", special.gammaln, lambda y, a: (_digamma(a),))
# A stored expression finds its operations by name, and "gamma" is that of the distribution.
gamma_function = Op("gamma_function", special.gamma, lambda y, a: (y * _digamma(a),))
