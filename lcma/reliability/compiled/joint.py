"""The margin of a structure of limit states in one case at many points, and subset simulation's chains on it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lcma.arrays import Array
from lcma.formula.compiled import machine
from lcma.formula.compiled.bound import Bound, WithNumbers
from lcma.formula.compiled.code import Code
from lcma.formula.compiled.formats import WIDE_DOUBLE
from lcma.formula.compiled.routine import Routine
from lcma.formula.compiled.template import Template
from lcma.formula.expr import Value, symbol
from lcma.formula.ops import all_of, any_of, equal, is_not, maximum, minimum, where
from lcma.reliability.compiled.margin import Vector
from lcma.reliability.compiled.rewriting import shortest
from lcma.reliability.draws import Draws
from lcma.reliability.limit_state import LimitState, Problems
from lcma.reliability.structure import Structure
from lcma.reliability.subset import ACCEPTED, FIRST_SPREAD, STEPS

_MOST_NODES = 4000
_GAIN = 3.0  # a spread that is e times as wide has about a third less of all its proposals accepted


@dataclass(frozen=True)
class _Form:
    """All that the code depends on. Each member reads its `places` among `size` variables."""

    structure: Structure
    templates: tuple[Template, ...]
    places: tuple[tuple[int, ...], ...]
    size: int


class CompiledMargin:
    """A function of (variables, points)."""

    def __init__(self, form: _Form, numbers: list[float]) -> None:
        self._form, self._numbers = form, numbers
        self._at_points = WithNumbers(_routine(write_margin, form, 1), form.size, numbers)

    def __call__(self, z: Array) -> Array:
        return self._at_points(z)[0]

    def chains(self, side: float, count: int, draws: Draws) -> "CompiledChains":
        """On the margin times the side."""
        return CompiledChains(_routine(write_step, self._form, self._form.size + 2), side, self._numbers, count, draws)


class CompiledChains:
    """A whole level is one call: each step reads what the one before it wrote. So the spread is steered only from
    level to level."""

    def __init__(self, routine: Routine, side: float, numbers: list[float], count: int, draws: Draws) -> None:
        if count < routine.lanes:  # a vector would then hold two steps of one chain
            raise ValueError(f"{count} chains do not fill a vector")
        self._count, self._draws, self._spread = count, draws, FIRST_SPREAD
        self._rows = np.empty((routine.results, (STEPS + 1) * count))
        self._normals = np.empty((routine.results - 2, STEPS * count))
        by_case = [self._rows[:-1, :-count], self._normals]
        self._steps = Bound(routine, by_case, [0, 0, 0, side, *numbers], self._rows[:, count:])

    def walk(self, seeds: Array, values: Array, level: float) -> tuple[Array, Array]:
        self._rows[:-2, : self._count], self._rows[-2, : self._count] = seeds, values
        self._normals[:] = self._draws.normals(*self._normals.shape)
        self._steps.numbers[:3] = [[math.sqrt(1 - self._spread**2)], [self._spread], [level]]
        self._steps(STEPS * self._count)
        walked = self._rows[:, self._count :]
        accepted = walked[-1].sum() / walked.shape[1]
        self._spread = min(self._spread * math.exp(_GAIN * (accepted - ACCEPTED)), 1.0)
        return walked[:-2].copy(), walked[-2].copy()


def compiled_margin(
    structure: Structure, problems: Sequence[Problems], places: Sequence[Sequence[int]], size: int, scales: Array
) -> CompiledMargin | None:
    """Each member is divided by its scale. None where NumPy must do it."""
    templates = tuple(_template(problem.formula) for problem in problems)
    is_compilable = all(template.is_compilable for template in templates) and sum(map(len, templates)) <= _MOST_NODES
    if not is_compilable or machine.compiler() is None:
        return None
    numbers: list[float] = []
    for problem, template, scale in zip(problems, templates, scales.ravel(), strict=True):
        numbers += [*(values.item() for values in problem.fixed), *template.numbers, 1 / scale]
    return CompiledMargin(_Form(structure, templates, tuple(map(tuple, places)), size), numbers)


@lru_cache(maxsize=512)
def _template(formula: LimitState) -> Template:
    return Template([shortest(formula.expr, formula.variables)], [*map(symbol, formula.variables), *formula.fixed])


@lru_cache(maxsize=512)
def _routine(write: Callable[[Code, _Form], None], form: _Form, results: int) -> Routine:
    return Routine(write, [form], WIDE_DOUBLE, results)


def write_margin(code: Code, form: _Form) -> None:
    code.results(_margin(code, form, code.inputs(form.size)))


def write_step(code: Code, form: _Form) -> None:
    """It gives the chain's next point, the margin there, and whether it has moved."""
    *here, now = code.inputs(form.size + 1)
    normals, (kept, spread, level, side) = code.inputs(form.size), code.constants(4)
    proposal = [kept * x + spread * normal for x, normal in zip(here, normals, strict=True)]
    margin = _margin(code, form, proposal)
    signed = side * where(equal(margin, margin), where(equal(margin, 0), 1e-300, margin), -math.inf)
    is_accepted = signed <= level
    code.results(*(where(is_accepted, new, old) for new, old in zip([*proposal, signed], [*here, now], strict=True)))
    code.results(is_accepted)


def _margin(code: Code, form: _Form, z: Vector) -> Value:
    """It reads the members' numbers. One that is undefined has failed, and the margin is NaN where that decides it."""
    members = []
    for template, own in zip(form.templates, form.places, strict=True):
        *given, factor = code.constants(template.argument_count - len(own) + 1)
        members.append(template([*(z[place] for place in own), *given])[0] * factor)
    undefined = [is_not(equal(member, member)) for member in members]
    failed = [where(is_undefined, -math.inf, own) for is_undefined, own in zip(undefined, members, strict=True)]
    margin = _of_structure(form.structure, failed)
    return where(all_of(equal(margin, -math.inf), any_of(*undefined)), math.nan, margin)


def _of_structure(structure: Structure, members: Sequence[Value]) -> Value:
    """A gate's margin is the k-th least of its parts'."""
    if isinstance(structure, int):
        return members[structure]
    least: list[Value] = []
    for part in structure.parts:
        value = _of_structure(part, members)
        for place, kept in enumerate(least):
            least[place], value = minimum(kept, value), maximum(kept, value)
        least = [*least, value][: structure.k]
    return least[-1]
