"""Any continuous distribution of SciPy as the family of a variable."""

import uuid
from typing import Any

import numpy as np
from scipy.special import ndtr

from lcma.arrays import Array
from lcma.formula import ops
from lcma.formula.expr import Expr, Op, Value

_FAR = 37.0  # beyond this a normal tail is no float, and an unbounded quantile would be infinite


def is_frozen(value: Any) -> bool:
    """By its methods, so that `scipy.stats`, which is slow to import, need not be."""
    return hasattr(value, "cdf") and (hasattr(value, "ppf") or hasattr(value, "icdf"))


class FrozenFamily:
    """It has no arguments: those of the distribution are already fixed."""

    normal = None
    positive = False

    def __init__(self, distribution: Any) -> None:
        """Raises ValueError for one that cannot serve."""
        self.distribution, self._identity = distribution, uuid.uuid4().hex
        if callable(distribution):
            raise ValueError("give the distribution its parameters, as in scipy.stats.norm(10, 2).")
        kinds = {kind.__name__ for kind in type(distribution).__mro__}
        if not hasattr(distribution, "pdf") or "DiscreteDistribution" in kinds:
            raise ValueError("the distribution is discrete, and a variable must be continuous.")
        if np.ndim(distribution.median()):
            raise ValueError("the distribution has arrays as its parameters. Give it single numbers.")
        if not np.isfinite(distribution.median()):
            raise ValueError("the distribution's parameters are impossible: it has no median.")

    def __repr__(self) -> str:
        """An expression is known by the `repr` of its parts."""
        return f"scipy@{self._identity}"

    def value(self, _: object, z: Value) -> Value:
        return _QUANTILE(z, data=(self,))

    def quantile(self, z: Array) -> Array:
        """From whichever tail is the smaller, which keeps the digits."""
        own, z = self.distribution, np.asarray(z, float)
        from_below, from_above = (own.ppf, own.isf) if hasattr(own, "ppf") else (own.icdf, own.iccdf)
        tail, is_low = np.atleast_1d(ndtr(-np.minimum(np.abs(z), _FAR)), z < 0)
        values = np.empty(tail.shape)
        values[is_low], values[~is_low] = from_below(tail[is_low]), from_above(tail[~is_low])
        return values.reshape(z.shape)[()]

    def log_density(self, x: Array) -> Array:
        return self.distribution.logpdf(x)


def _quantile_partials(x: Expr, z: Expr) -> tuple[Value]:
    """From F(x) = Phi(z), dx/dz = phi(z) / f(x)."""
    return (ops.exp(-(z**2) / 2 - _LOG_DENSITY(x, data=x.data)) / np.sqrt(2 * np.pi),)


_QUANTILE = Op("frozen_quantile", FrozenFamily.quantile, _quantile_partials)
_LOG_DENSITY = Op("frozen_log_density", FrozenFamily.log_density, lambda y, x: (ops.central_difference(y, 0),))
