"""A limit state as a routine sees it: a function of a list of values, one for each variable."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from lcma.formula.compiled.code import Code
from lcma.formula.compiled.template import Template
from lcma.formula.expr import Expr, Value

Vector: TypeAlias = Sequence[Value]


def dot(a: Vector, b: Vector) -> Value:
    """In two sums, which are worked on at once."""
    terms = [x * y for x, y in zip(a, b, strict=True)]
    return sum(terms[::2]) + sum(terms[1::2])


def scaled(a: Vector, factor: Value) -> list[Value]:
    return [x * factor for x in a]


def minus(a: Vector, b: Vector) -> list[Value]:
    return [x - y for x, y in zip(a, b, strict=True)]


def squared_distance(a: Vector, b: Vector) -> Value:
    return dot(minus(a, b), minus(a, b))


@dataclass(frozen=True)
class Form:
    """All that a routine's code depends on."""

    formulas: Template
    """The margin, its gradient, and any others. They read the variables first."""
    size: int
    is_mixed: bool

    def arguments(self, given: Sequence[Any], mixing: Any) -> list[Any]:
        """What a routine is called with, for the formulas' inputs after the variables, and `Problems.mixing`."""
        rows = mixing.reshape(-1, self.size**2).T if self.is_mixed else ()
        return [*given, *self.formulas.numbers, *rows]

    def read(self, code: Code) -> "Margin":
        numbers = len(self.formulas.numbers)
        given = [*code.inputs(self.formulas.argument_count - self.size - numbers), *code.constants(numbers)]
        return Margin(self, given, [code.inputs(self.size) for _ in range(self.size)] if self.is_mixed else None)


@dataclass(frozen=True)
class Margin:
    form: Form
    given: list[Value]
    mixing: list[list[Expr]] | None

    @property
    def origin(self) -> list[Value]:
        return [0.0] * self.form.size

    def mix(self, u: Vector) -> Vector:
        return u if self.mixing is None else [dot(row, u) for row in self.mixing]

    def formulas(self, z: Vector) -> list[Expr]:
        """At a point that is already mixed. Only those that are used become code."""
        return self.form.formulas([*z, *self.given])

    def value(self, u: Vector) -> Expr:
        return self.formulas(self.mix(u))[0]

    def slope(self, u: Vector) -> tuple[Expr, Vector]:
        value, *others = self.formulas(self.mix(u))
        return value, self.mix(others[: self.form.size])

    def starting_with(self, given: Vector) -> "Margin":
        """With these in place of the first of its given values."""
        return replace(self, given=[*given, *self.given[len(given) :]])
