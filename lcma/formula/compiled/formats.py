"""The floating-point numbers that machine code works in."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Format:
    """A kind of floating-point number, and how long the series must be to fill its digits."""

    element: str
    """LLVM's name for it."""
    size: int
    """In bits."""
    fraction: int
    """The bits behind the point."""
    exp_degree: int
    log_terms: int
    tail_degree: int
    lanes: int
    """The numbers in a vector."""

    @property
    def is_double(self) -> bool:
        return self.size == 64

    @property
    def reals(self) -> str:
        return f"<{self.lanes} x {self.element}>"

    @property
    def integers(self) -> str:
        return f"<{self.lanes} x i{self.size}>"

    @property
    def truths(self) -> str:
        return f"<{self.lanes} x i1>"

    @property
    def bias(self) -> int:
        """What is added to an exponent to store it."""
        return 2 ** (self.size - self.fraction - 2) - 1

    @property
    def smallest(self) -> float:
        """The least number that has all its digits."""
        return 2.0 ** (1 - self.bias)

    @property
    def rounder(self) -> float:
        """Adding it leaves the nearest whole number in the lowest bits."""
        return 1.5 * 2.0**self.fraction

    def intrinsic(self, name: str) -> str:
        return f"@llvm.{name}.v{self.lanes}f{self.size}"

    @property
    def declarations(self) -> list[str]:
        return [
            f"declare {self.reals} {self.intrinsic(name)}({', '.join([self.reals] * count)})"
            for name, count in (("sqrt", 1), ("fabs", 1), ("fmuladd", 3))
        ]

    def _rounded(self, value: float) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.array(value).astype(f"float{self.size}")

    def bits(self, value: float) -> int:
        return int(self._rounded(value).view(f"int{self.size}"))

    def number(self, value: float) -> str:
        """LLVM spells numbers of every size by the bits of a double."""
        return f"{self.element} 0x{int(self._rounded(value).astype(float).view(np.uint64)):016X}"


DOUBLE = Format("double", 64, 52, exp_degree=10, log_terms=11, tail_degree=22, lanes=8)
SINGLE = Format("float", 32, 23, exp_degree=4, log_terms=4, tail_degree=9, lanes=16)
"""A vector of either fills one of the widest registers."""
NARROW_SINGLE = replace(SINGLE, lanes=8)
"""For a processor without those, on which a long routine would keep many of its values in memory."""
WIDE_DOUBLE = replace(DOUBLE, lanes=16)
"""One register is busy while the other waits. That pays for a formula alone, but a routine would run out of them."""
