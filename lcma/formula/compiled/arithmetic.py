"""The operations of formulas as LLVM's instructions on vectors of numbers.

The mathematical library has no vector forms that every machine shares, so the functions are written out here. Each is
within a few units of the last digit, and treats infinities and NaN as NumPy does. A result at the very end of the range
of floats may be rounded on to 0 or infinity.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

from lcma.formula.compiled.formats import Format
from lcma.formula.compiled.series import GUMBEL_REACH, TAIL_CENTRE, exp_polynomial, gumbel_fraction, tail_polynomial

Operand: TypeAlias = str | float
"""A register's name, or a constant."""

_LN2_HIGH = 355 / 512  # near ln 2, and so short that its products with exponents are exact
_LN2_LOW = -2.1219444005469057e-4  # ln 2, less that
_LONG_POLYNOMIAL = 6


class Writer:
    """Each method adds instructions to `lines`, and returns the register that holds their result."""

    def __init__(self, numbers: Format) -> None:
        self.format = numbers
        self._liberty = "" if numbers.is_double else "contract"  # to round a product and a sum only once
        self.lines: list[str] = []
        self._truths: dict[str, str] = {}  # the comparison behind each register that holds only 1 or 0

    def emit(self, instruction: str) -> str:
        self.lines.append(f"%r{len(self.lines)} = {instruction}")
        return f"%r{len(self.lines) - 1}"

    def real(self, value: Operand) -> str:
        return value if isinstance(value, str) else f"splat ({self.format.number(value)})"

    def truth(self, a: Operand) -> str:
        """Where a value is not 0."""
        return self._truths[a] if isinstance(a, str) and a in self._truths else self._binary("fcmp une", a, 0.0)

    def _binary(self, name: str, a: Operand, b: Operand) -> str:
        return self.emit(f"{name} {self.format.reals} {self.real(a)}, {self.real(b)}")

    def _call(self, name: str, *args: Operand) -> str:
        typed = ", ".join(f"{self.format.reals} {self.real(a)}" for a in args)
        return self.emit(f"call {self.format.reals} {self.format.intrinsic(name)}({typed})")

    def _integer(self, name: str, a: str, b: str | int) -> str:
        second = b if isinstance(b, str) else f"splat (i{self.format.size} {b})"
        return self.emit(f"{name} {self.format.integers} {a}, {second}")

    def _as_integer(self, a: str) -> str:
        return self.emit(f"bitcast {self.format.reals} {a} to {self.format.integers}")

    def _as_real(self, a: str) -> str:
        return self.emit(f"bitcast {self.format.integers} {a} to {self.format.reals}")

    def _select(self, holds: str, then: Operand, otherwise: Operand) -> str:
        reals = self.format.reals
        return self.emit(
            f"select {self.format.truths} {holds}, {reals} {self.real(then)}, {reals} {self.real(otherwise)}"
        )

    def _one_if(self, holds: str) -> str:
        number = self._select(holds, 1.0, 0.0)
        self._truths[number] = holds
        return number

    def _if(self, a: Operand, test: str, b: Operand, then: Operand, otherwise: Operand) -> str:
        """A test that starts with o is false where a value is NaN, and one that starts with u is true there."""
        return self._select(self._binary(f"fcmp {test}", a, b), then, otherwise)

    def _within(self, a: Operand, low: float, high: float) -> str:
        return self.max(self.min(a, high), low)

    def _polynomial(self, x: Operand, coefficients: Sequence[float]) -> Operand:
        """A long one takes its even and odd terms apart, so that both are worked on at once."""
        if len(coefficients) > _LONG_POLYNOMIAL:
            square = self.square(x)
            even, odd = (self._horner(square, coefficients[first::2]) for first in (0, 1))
            return self._call("fmuladd", odd, x, even)
        return self._horner(x, coefficients)

    def _horner(self, x: Operand, coefficients: Sequence[float]) -> Operand:
        total: Operand = coefficients[-1]
        for coefficient in reversed(coefficients[:-1]):
            total = self._call("fmuladd", total, x, coefficient)
        return total

    def add(self, a: Operand, b: Operand) -> str:
        return self._binary(f"fadd {self._liberty}", a, b)

    def subtract(self, a: Operand, b: Operand) -> str:
        return self._binary(f"fsub {self._liberty}", a, b)

    def multiply(self, a: Operand, b: Operand) -> str:
        return self._binary(f"fmul {self._liberty}", a, b)

    def divide(self, a: Operand, b: Operand) -> str:
        return self._binary("fdiv", a, b)

    def negate(self, a: Operand) -> str:
        return self.emit(f"fneg {self.format.reals} {self.real(a)}")

    def square(self, a: Operand) -> str:
        return self.multiply(a, a)

    def sqrt(self, a: Operand) -> str:
        return self._call("sqrt", a)

    def abs(self, a: Operand) -> str:
        return self._call("fabs", a)

    def less(self, a: Operand, b: Operand) -> str:
        return self._one_if(self._binary("fcmp olt", a, b))

    def less_equal(self, a: Operand, b: Operand) -> str:
        return self._one_if(self._binary("fcmp ole", a, b))

    def equal(self, a: Operand, b: Operand) -> str:
        if b == 0 and isinstance(a, str) and a in self._truths:
            return self._one_if(self.emit(f"xor {self.format.truths} {self._truths[a]}, splat (i1 true)"))
        return self._one_if(self._binary("fcmp oeq", a, b))

    def both(self, a: Operand, b: Operand) -> str:
        return self._one_if(self.emit(f"and {self.format.truths} {self.truth(a)}, {self.truth(b)}"))

    def either(self, a: Operand, b: Operand) -> str:
        return self._one_if(self.emit(f"or {self.format.truths} {self.truth(a)}, {self.truth(b)}"))

    def where(self, test: Operand, a: Operand, b: Operand) -> str:
        return self._select(self.truth(test), a, b)

    def min(self, a: Operand, b: Operand) -> str:
        return self._extreme(a, "olt", b)

    def max(self, a: Operand, b: Operand) -> str:
        return self._extreme(a, "ogt", b)

    def _extreme(self, a: Operand, test: str, b: Operand) -> str:
        """The processor's own instruction gives its second operand where either is NaN. So it does alone if the first
        is a constant."""
        if isinstance(b, float) and not math.isnan(b):
            return self._if(b, test, a, b, a)
        return self._if(a, "uno", a, a, self._if(a, test, b, a, b))

    def _reduced(self, a: Operand) -> tuple[Operand, Operand, str]:
        """exp(a) is (1 + the first x the second) times the third, a power of 2.

        The lowest power is stored as 0 and the highest as infinity, so the last half step at either end is lost.
        """
        numbers = self.format
        x = self._within(a, -numbers.bias * math.log(2), (numbers.bias + 1) * math.log(2))
        rounder = numbers.rounder + numbers.bias
        rounded = self._call("fmuladd", x, 1 / math.log(2), rounder)
        whole = self.subtract(rounded, rounder)
        rest = x
        for part in (_LN2_HIGH, _LN2_LOW) if numbers.is_double else (math.log(2),):
            rest = self._call("fmuladd", whole, -part, rest)
        power = self._as_real(self._integer("shl", self._as_integer(rounded), numbers.fraction))
        return rest, self._polynomial(rest, exp_polynomial(numbers.exp_degree)), power

    def exp(self, a: Operand) -> str:
        rest, series, power = self._reduced(a)
        return self.multiply(self._call("fmuladd", rest, series, 1.0), power)

    def expm1(self, a: Operand) -> str:
        rest, series, power = self._reduced(a)
        less_1 = self._call("fmuladd", self._call("fmuladd", rest, series, 1.0), power, -1.0)
        return self._if(self.abs(a), "olt", 0.34, self.multiply(rest, series), less_1)  # so near 0, the power is 1

    def _plain_log(self, a: Operand, doublings: Operand | None = None) -> str:
        """Of a number from the format's `smallest` to its largest, which has been doubled so many times."""
        numbers, root_half, unit = self.format, self.format.bits(math.sqrt(0.5)), 2.0**self.format.fraction
        shifted = self._integer("add", self._as_integer(self.real(a)), numbers.bits(1.0) - root_half)
        exponent = self._integer("or", self._integer("lshr", shifted, numbers.fraction), numbers.bits(unit))
        exponent = self.subtract(self._as_real(exponent), unit + numbers.bias)
        if doublings is not None:
            exponent = self.subtract(exponent, doublings)
        near_1 = self._as_real(self._integer("add", self._integer("and", shifted, int(unit) - 1), root_half))
        ratio = self.divide(self.subtract(near_1, 1.0), self.add(near_1, 1.0))
        terms = [2 / (2 * n + 1) for n in range(numbers.log_terms)]
        series = self.multiply(ratio, self._polynomial(self.square(ratio), terms))
        return self._call("fmuladd", exponent, math.log(2), series)

    def log(self, a: Operand) -> str:
        # The smallest numbers have no exponent of their own, so they are scaled up first.
        is_tiny = self._binary("fcmp olt", a, self.format.smallest)
        scaled = self._plain_log(self._select(is_tiny, self.multiply(a, 2.0**64), a), self._select(is_tiny, 64.0, 0.0))
        usual = self._if(a, "oeq", math.inf, math.inf, scaled)
        return self._if(a, "ogt", 0.0, usual, self._if(a, "oeq", 0.0, -math.inf, math.nan))

    def log10(self, a: Operand) -> str:
        return self.divide(self.log(a), math.log(10))

    def log1p(self, a: Operand) -> str:
        """The ratio undoes the rounding of 1 + a."""
        whole = self.add(a, 1.0)
        found = self.multiply(self.log(whole), self.divide(a, self.subtract(whole, 1.0)))
        return self._if(whole, "oeq", 1.0, a, self._if(a, "oeq", math.inf, a, found))

    def power(self, a: Operand, b: Operand) -> Operand:
        if isinstance(b, float) and b in (-2, -1, 3, 4):
            product: Operand = a
            for _ in range(int(abs(b)) - 1):
                product = self.multiply(product, a)
            return product if b > 0 else self.divide(1.0, product)
        size = self._if(self.abs(a), "oeq", 1.0, 1.0, self.exp(self.multiply(b, self.log(self.abs(a)))))
        half = self.multiply(b, 0.5)
        signed = self._if(self._rounded(half), "oeq", half, size, self.negate(size))
        of_negative = self._if(self._rounded(b), "oeq", b, signed, self._if(a, "oeq", -math.inf, size, math.nan))
        return self._if(b, "oeq", 0.0, 1.0, self._if(a, "olt", 0.0, of_negative, size))

    def _rounded(self, a: Operand) -> str:
        rounder = self.format.rounder
        return self._if(self.abs(a), "olt", rounder / 3, self.subtract(self.add(a, rounder), rounder), a)

    def _scaled_tail(self, z: Operand) -> str:
        """exp(z^2 / 2) P(Z > z), for z from 0 to 40."""
        inverse = self.divide(1.0, self.add(z, TAIL_CENTRE))
        t = self.multiply(self.subtract(z, TAIL_CENTRE), inverse)
        return self.multiply(self._polynomial(t, tail_polynomial(self.format.tail_degree)), inverse)

    def _tail(self, a: Operand) -> str:
        """The chance that a standard normal variable exceeds the magnitude."""
        z = self._if(self.abs(a), "ogt", 40.0, 40.0, self.abs(a))
        return self.multiply(self._scaled_tail(z), self.exp(self.multiply(self.square(z), -0.5)))

    def _tail_point(self, tail: Operand) -> str:
        """The magnitude that has this tail, by Halley's steps on its logarithm."""
        log_tail = self.log(tail)
        squared = self.multiply(log_tail, -2.0)
        # The first guess is right for a tail of a half and for tiny ones, and within 0.07 between them.
        z = self.sqrt(self.abs(self.subtract(squared, self.log(self._call("fmuladd", squared, 2 * math.pi, -4.71)))))
        for _ in range(3):
            scaled = self._scaled_tail(z)
            excess = self.subtract(self._call("fmuladd", self.square(z), -0.5, self.log(scaled)), log_tail)
            hazard = self.divide(1 / math.sqrt(2 * math.pi), scaled)
            slope = self._call("fmuladd", self.multiply(excess, 0.5), self.subtract(hazard, z), hazard)
            z = self.add(z, self.divide(excess, slope))
        return self._if(tail, "oeq", 0.0, math.inf, z)

    def _near_median(self, offset: Operand) -> str:
        """The quantile of a half plus a small offset, as a series, which keeps the digits that the sum would lose."""
        x = self.multiply(offset, math.sqrt(2 * math.pi))
        return self.multiply(x, self._polynomial(self.square(x), [1, 1 / 6, 7 / 120, 127 / 5040, 4369 / 362880]))

    def _quantile(self, offset: Operand, tail: Operand) -> str:
        """Of a probability, given as its offset from a half and as its distance from the nearer of 0 and 1."""
        size = self._tail_point(tail)
        signed = self._if(offset, "olt", 0.0, self.negate(size), size)
        return self._if(self.abs(offset), "olt", 0.015, self._near_median(offset), signed)

    def ndtri(self, a: Operand) -> str:
        return self._quantile(self.subtract(a, 0.5), self.min(a, self.subtract(1.0, a)))

    def erfinv(self, a: Operand) -> str:
        tail = self.multiply(self.subtract(1.0, self.abs(a)), 0.5)
        return self.multiply(self._quantile(self.multiply(a, 0.5), tail), math.sqrt(0.5))

    def truncate(self, z: Operand, lower: Operand, upper: Operand) -> str:
        """The point that has as much of the probability between the bounds below it, as z has of the whole."""
        below, above = self._both_tails(z)
        left, right = (
            self.add(self.multiply(of_lower, above), self.multiply(of_upper, below))
            for of_lower, of_upper in zip(self._both_tails(lower), self._both_tails(upper), strict=True)
        )
        point = self.ndtri(self.min(left, right))
        return self._if(left, "olt", right, point, self.negate(point))

    def _both_tails(self, a: Operand) -> tuple[str, str]:
        """The chances below and above."""
        tail = self._if(a, "oeq", 0.0, 0.5, self._tail(a))
        rest = self.subtract(1.0, tail)
        return self._if(a, "ogt", 0.0, rest, tail), self._if(a, "ogt", 0.0, tail, rest)

    def ndtr(self, a: Operand) -> str:
        return self._both_tails(a)[0]

    def erfc(self, a: Operand) -> str:
        return self.multiply(self.ndtr(self.multiply(a, -math.sqrt(2))), 2.0)

    def erf(self, a: Operand) -> str:
        terms = [2 / math.sqrt(math.pi) * (-1) ** n / (math.factorial(n) * (2 * n + 1)) for n in range(8)]
        series = self.multiply(a, self._polynomial(self.square(a), terms))
        return self._if(self.abs(a), "olt", 0.2, series, self.subtract(1.0, self.erfc(a)))

    def minus_log_ndtr(self, a: Operand) -> str:
        tail = self._tail(a)
        least = self.format.smallest
        below = self._if(a, "ogt", 0.0, self.subtract(1.0, tail), self._if(tail, "olt", least, least, tail))
        plain = self._if(a, "uno", a, a, self.negate(self._plain_log(below)))
        mended = self._if(below, "oeq", 1.0, tail, self.multiply(plain, self.divide(tail, self.subtract(1.0, below))))
        return self._if(a, "ogt", 0.0, mended, plain)

    def rough_gumbel(self, z: Operand) -> str:
        """To five digits, which is all that single precision has. Beyond its reach it is flat or infinite."""
        return self._if(z, "ogt", GUMBEL_REACH, math.inf, self._gumbel_fraction(z, of_slope=False))

    def rough_gumbel_slope(self, z: Operand) -> str:
        return self._gumbel_fraction(z, of_slope=True)

    def _gumbel_fraction(self, z: Operand, of_slope: bool) -> str:
        x = self._within(self.multiply(z, 1 / GUMBEL_REACH), -1.0, 1.0)
        return self.divide(*(self._polynomial(x, coefficients) for coefficients in gumbel_fraction(of_slope)))


_HELPERS = ("emit", "real", "truth")
OPERATIONS: dict[str, Callable[..., Operand]] = {
    name: method for name, method in vars(Writer).items() if not name.startswith("_") and name not in _HELPERS
}
"""By the name of the formula's operation."""
