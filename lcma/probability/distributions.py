"""Distributions, each as the map from a standard normal variable to its value.

The arguments are values, so they may be formulas of time, or of an age that is itself random.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from lcma.arrays import Array
from lcma.formula import ops
from lcma.formula.expr import Expr, Op, Value
from lcma.probability.frozen import FrozenFamily
from lcma.probability.normal import hermite

_GUMBEL_SCALE = math.sqrt(6) / math.pi
_ARGUMENTS = ("mean", "std", "lower", "upper", "scale")
_FAR = 38.0  # a normal tail beyond this is below the smallest float
_FARTHEST_BOUND = 36.0  # in standard deviations of a normal variable; it leaves room for the tail beyond the bound


@dataclass(frozen=True)
class Distribution:
    """`mean` and `std` describe the distribution before `lower` and `upper` truncate it.

    For `uniform` and `beta` the bounds are the support. A gamma process has a `scale`, and is here its marginal.
    """

    family: str | FrozenFamily
    mean: Value = None
    std: Value = None
    lower: Value = None
    upper: Value = None
    scale: Value = None
    yearly: bool = False
    """Whether it is drawn anew each year. Only first passage can tell."""

    @property
    def _family(self) -> "Family | FrozenFamily":
        return FAMILIES[self.family] if isinstance(self.family, str) else self.family

    @property
    def arguments(self) -> dict[str, Value]:
        return {name: value for name in _ARGUMENTS if (value := getattr(self, name)) is not None}

    @property
    def is_process(self) -> bool:
        return self.scale is not None

    def mapped(self, change: Callable[[Value], Value]) -> "Distribution":
        """The same distribution with `change` applied to each argument."""
        changed = {name: change(value) for name, value in self.arguments.items()}
        return Distribution(self.family, yearly=self.yearly, **changed)

    def value(self, z: Value) -> Value:
        """The value that is exceeded as often as `z` is by a standard normal variable."""
        family = self._family
        if family.normal is not None and (self.lower is not None or self.upper is not None):
            z = _TRUNCATE(z, *self._normal_bounds())
        return family.value(self, z)

    def _normal_bounds(self) -> list[Value]:
        to_normal, spread = self._family.normal, replace(self, std=ops.maximum(self.std, 1e-150))
        assert to_normal is not None
        return [
            end if bound is None else ops.minimum(ops.maximum(to_normal(spread, bound), -_FAR), _FAR)
            for bound, end in ((self.lower, -_FAR), (self.upper, _FAR))
        ]

    def exceeds(self, x: Value) -> Value | None:
        """The chance of a value above `x`; None for a family that has no formula for it."""
        to_normal, spread = self._family.normal, replace(self, std=None if self.std is None else self.std + 1e-150)
        if to_normal is None:
            return None
        if self.family == "gumbel":  # the usual yearly load, and several times as fast this way
            tail = -ops.expm1(-ops.exp(_gumbel_exponent(spread, x)))
        else:
            tail = ops.ndtr(-to_normal(spread, x))
        if self.lower is None and self.upper is None:
            return tail
        above_lower, above_upper = (ops.ndtr(-bound) for bound in self._normal_bounds())
        return ops.minimum(ops.maximum((tail - above_upper) / (above_lower - above_upper), 0), 1)

    def moments(self) -> tuple[Array, Array]:
        """Mean and standard deviation, truncation included, for arguments that are numbers or arrays."""
        if self.lower is None and self.upper is None and self.std is not None:
            return self.mean, self.std
        nodes, weights = hermite(64)
        with np.errstate(all="ignore"):
            values = self.mapped(lambda a: np.asarray(a, float)[..., None]).value(nodes)
        mean = (values * weights).sum(-1)
        return mean, np.sqrt(((values - mean[..., None]) ** 2 * weights).sum(-1))

    def requirements(self) -> list[tuple[Value, str, str]]:
        """Each as (true where it is met, the argument at fault, what is required of it)."""
        needs = []
        if self.std is not None:
            needs.append((self.std >= 0, "std", "must not be negative"))
        if self.is_process:
            needs.append((self.mean >= 0, "mean", "of a gamma process must not be negative"))
            needs.append((self.scale > 0, "scale", "must be above 0"))
        if self._family.positive:
            constant = False if self.std is None else (self.std <= 0) * (self.mean >= 0)
            needs.append((ops.maximum(self.mean > 0, constant), "mean", f"of a {self.family} variable must be above 0"))
            if self.upper is not None:
                needs.append((self.upper > 0, "upper", f"of a {self.family} variable must be above 0"))
        if self.lower is not None and self.upper is not None:
            ordered = self.lower <= self.upper if self.family == "uniform" else self.lower < self.upper
            needs.append((ordered, "lower", "must be below upper"))
        needs += self._bounds_hold_probability()
        if self.family == "beta":
            room = (self.mean - self.lower) * (self.upper - self.mean)
            needs.append((room > 0, "mean", "must lie between lower and upper"))
            needs.append((self.std**2 < room, "std", "must be below sqrt((mean - lower) * (upper - mean))"))
        return needs

    def _bounds_hold_probability(self) -> Iterator[tuple[Value, str, str]]:
        """A truncation that keeps less than a float can hold leaves no distribution."""
        to_normal = self._family.normal
        for name, sign, bound in (("lower", 1, self.lower), ("upper", -1, self.upper)):
            if to_normal is not None and bound is not None:
                is_beyond = sign * to_normal(replace(self, std=ops.maximum(self.std, 1e-150)), bound) > _FARTHEST_BOUND
                yield 1 - is_beyond, name, "must be nearer the mean, or the bounds hold no probability"


@dataclass(frozen=True)
class Family:
    """`normal` inverts `value`; a family that has it can be truncated."""

    required: tuple[str, ...]
    value: Callable[[Distribution, Value], Value]
    normal: Callable[[Distribution, Value], Value] | None = None
    positive: bool = False


def _truncate(z: Array, lower: Array, upper: Array) -> Array:
    below, above = special.ndtr(z), special.ndtr(-z)
    left = special.ndtr(lower) * above + special.ndtr(upper) * below
    right = special.ndtr(-lower) * above + special.ndtr(-upper) * below
    return np.where(left < right, 1, -1) * special.ndtri(np.minimum(left, right))


def _truncate_partials(y: Expr, z: Expr, lower: Expr, upper: Expr) -> tuple[Value, ...]:
    mass = ops.where(lower > 0, ops.ndtr(-lower) - ops.ndtr(-upper), ops.ndtr(upper) - ops.ndtr(lower))
    shares = ((mass, z), (ops.ndtr(-z), lower), (ops.ndtr(z), upper))
    return tuple(share * ops.exp((y**2 - x**2) / 2) for share, x in shares)


_TRUNCATE = Op("truncate", _truncate, _truncate_partials)


def _minus_log_ndtr(z: Array) -> Array:
    """As -log_ndtr, in half the time."""
    tail = special.ndtr(-np.abs(z))
    return -np.where(z > 0, np.log1p(-tail), np.log(np.maximum(tail, np.finfo(float).tiny)))


MINUS_LOG_NDTR = Op("minus_log_ndtr", _minus_log_ndtr, lambda y, z: (ops.exp(y - z**2 / 2) / -math.sqrt(2 * math.pi),))


def _cov(d: Distribution) -> Value:
    return ops.where(d.std > 0, d.std / d.mean, 0)


def _log_spread(d: Distribution) -> Value:
    return ops.sqrt(ops.log1p(_cov(d) ** 2))


def _lognormal(d: Distribution, z: Value) -> Value:
    spread = _log_spread(d)
    return ops.exp(ops.log(d.mean) - spread**2 / 2 + spread * z)


def _lognormal_normal(d: Distribution, x: Value) -> Value:
    return ops.where(x > 0, ops.log(x / d.mean) / _log_spread(d) + _log_spread(d) / 2, -_FAR)


def _gumbel(d: Distribution, z: Value) -> Value:
    scale = _GUMBEL_SCALE * d.std
    return d.mean - np.euler_gamma * scale - scale * ops.log(MINUS_LOG_NDTR(z))


def _gumbel_exponent(d: Distribution, x: Value) -> Value:
    return (d.mean - np.euler_gamma * _GUMBEL_SCALE * d.std - x) * (1 / (_GUMBEL_SCALE * d.std))


def _gumbel_normal(d: Distribution, x: Value) -> Value:
    return _normal_of_log(-ops.exp((d.mean - x) / (_GUMBEL_SCALE * d.std) - np.euler_gamma))


@ops.numerical
def _normal_of_log(log_probability: Array) -> Array:
    return special.ndtri_exp(log_probability)


@ops.numerical
def _weibull_exponent(cov: Array) -> Array:
    """One over the Weibull shape, by Newton's method on the ratio of the first two moments."""
    target = np.sqrt(np.log1p(np.square(cov)))
    guess = exponent = _GUMBEL_SCALE * target
    with np.errstate(all="ignore"):
        for _ in range(8):
            spread = np.sqrt(special.gammaln(1 + 2 * exponent) - 2 * special.gammaln(1 + exponent))
            slope = (special.digamma(1 + 2 * exponent) - special.digamma(1 + exponent)) / spread
            exponent = exponent + (target - spread) / slope
    return np.where(target < 1e-5, guess, exponent)


def _weibull(d: Distribution, z: Value) -> Value:
    exponent = _weibull_exponent(_cov(d))
    return d.mean * ops.exp(-ops.gammaln(1 + exponent)) * MINUS_LOG_NDTR(-z) ** exponent


def _weibull_normal(d: Distribution, x: Value) -> Value:
    exponent = _weibull_exponent(_cov(d))
    scaled = ops.maximum(x, 0) / d.mean * ops.exp(ops.gammaln(1 + exponent))
    return -_normal_of_log(-(scaled ** (1 / exponent)))


def _by_tail(z: Array, lower: Callable[..., Array], upper: Callable[..., Array], *shape: Array) -> Array:
    """A quantile, from the inverse of whichever tail is the smaller."""
    z, *shape_arrays = np.broadcast_arrays(z, *shape)
    values = np.empty(z.shape)
    for rows, inverse in ((z < 0, lower), (~(z < 0), upper)):
        values[rows] = inverse(*(a[rows] for a in shape_arrays), special.ndtr(-np.abs(z[rows])))
    return values


def _gamma_partials(y: Expr, z: Expr, shape: Expr) -> tuple[Value, Value]:
    log_ratio = y + ops.gammaln(shape) - (shape - 1) * ops.log(y) - z**2 / 2
    return ops.exp(log_ratio) / math.sqrt(2 * math.pi), ops.central_difference(y, 1)


def _beta_partials(y: Expr, z: Expr, a: Expr, b: Expr) -> tuple[Value, ...]:
    log_beta = ops.gammaln(a) + ops.gammaln(b) - ops.gammaln(a + b)
    log_ratio = log_beta - (a - 1) * ops.log(y) - (b - 1) * ops.log1p(-y) - z**2 / 2
    return ops.exp(log_ratio) / math.sqrt(2 * math.pi), ops.central_difference(y, 1), ops.central_difference(y, 2)


_GAMMA = Op("gamma", lambda z, k: _by_tail(z, special.gammaincinv, special.gammainccinv, k), _gamma_partials)
_BETA = Op("beta", lambda z, a, b: _by_tail(z, special.betaincinv, special.betainccinv, a, b), _beta_partials)


def _process(z: Array, shape: Array) -> Array:
    """Early on, most of a process's values are below the smallest float, and their logarithm must stay finite."""
    return np.maximum(_GAMMA.compute(z, np.maximum(shape, 1e-12)), 1e-300)


PROCESS = Op("gamma_process", _process, lambda y, z, shape: _gamma_partials(y, z, ops.maximum(shape, 1e-12)))
"""A gamma process of scale 1, where it has reached this shape. A path puts its own values in this node's place."""


def _gamma(d: Distribution, z: Value) -> Value:
    ratio = _cov(d) ** 2
    return ops.where(ratio > 1e-14, d.mean * ratio * _GAMMA(z, 1 / ops.maximum(ratio, 1e-14)), d.mean + d.std * z)


@ops.numerical
def _gamma_to_normal(x: Array, shape: Array) -> Array:
    return np.where(x < shape, special.ndtri(special.gammainc(shape, x)), -special.ndtri(special.gammaincc(shape, x)))


def _gamma_normal(d: Distribution, x: Value) -> Value:
    ratio = ops.maximum(_cov(d) ** 2, 1e-14)
    return _gamma_to_normal(ops.maximum(x, 0) / (d.mean * ratio), 1 / ratio)


def _beta(d: Distribution, z: Value) -> Value:
    width = d.upper - d.lower
    centre = (d.mean - d.lower) / width
    total = centre * (1 - centre) / ops.maximum((d.std / width) ** 2, 1e-14) - 1
    return ops.where(d.std > 0, d.lower + width * _BETA(z, centre * total, (1 - centre) * total), d.mean)


_MOMENTS = ("mean", "std")
FAMILIES = {
    "normal": Family(_MOMENTS, lambda d, z: d.mean + d.std * z, lambda d, x: (x - d.mean) / d.std),
    "lognormal": Family(_MOMENTS, _lognormal, _lognormal_normal, positive=True),
    "gumbel": Family(_MOMENTS, _gumbel, _gumbel_normal),
    "weibull": Family(_MOMENTS, _weibull, _weibull_normal, positive=True),
    "gamma": Family(_MOMENTS, _gamma, _gamma_normal, positive=True),
    "uniform": Family(("lower", "upper"), lambda d, z: d.lower + (d.upper - d.lower) * ops.ndtr(z)),
    "exponential": Family(("mean",), lambda d, z: d.mean * MINUS_LOG_NDTR(-z), positive=True),
    "beta": Family((*_MOMENTS, "lower", "upper"), _beta),
    "gamma_process": Family(("mean", "scale"), lambda d, z: d.scale * PROCESS(z, d.mean / d.scale)),
}
