"""The margin of a structure of limit states in one case, at many points."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from lcma.arrays import Array
from lcma.formula.compiled import machine
from lcma.formula.compiled.code import Code
from lcma.formula.compiled.formats import DOUBLE
from lcma.formula.compiled.routine import Routine, WithNumbers
from lcma.formula.compiled.template import Template
from lcma.formula.expr import Value, symbol
from lcma.formula.ops import all_of, any_of, equal, is_not, maximum, minimum, where
from lcma.reliability.compiled.rewriting import shortest
from lcma.reliability.limit_state import LimitState, Problems
from lcma.reliability.structure import Structure

_MOST_NODES = 4000
_INFINITE = float("inf")


def compiled_margin(
    structure: Structure, problems: Sequence[Problems], places: Sequence[Sequence[int]], size: int, scales: Array
) -> Callable[[Array], Array] | None:
    """A function of (variables, points), of which each member reads its `places`. None where NumPy must do it."""
    templates = tuple(_template(problem.formula) for problem in problems)
    is_compilable = all(template.is_compilable for template in templates) and sum(map(len, templates)) <= _MOST_NODES
    if not is_compilable or machine.compiler() is None:
        return None
    numbers: list[float] = []
    for problem, template, scale in zip(problems, templates, scales.ravel(), strict=True):
        numbers += [*(values.item() for values in problem.fixed), *template.numbers, 1 / scale]
    at_points = WithNumbers(_routine(structure, templates, tuple(map(tuple, places)), size), size, numbers)
    return lambda z: at_points(z)[0]


@lru_cache(maxsize=512)
def _template(formula: LimitState) -> Template:
    return Template([shortest(formula.expr, formula.variables)], [*map(symbol, formula.variables), *formula.fixed])


@lru_cache(maxsize=512)
def _routine(
    structure: Structure, templates: tuple[Template, ...], places: tuple[tuple[int, ...], ...], size: int
) -> Routine:
    return Routine(write_margin, [structure, templates, places, size], DOUBLE, 1)


def write_margin(
    code: Code, structure: Structure, templates: Sequence[Template], places: Sequence[Sequence[int]], size: int
) -> None:
    """A member that is undefined has failed, and the margin is NaN where that decides it."""
    z, members = code.inputs(size), []
    for template, own in zip(templates, places, strict=True):
        *given, factor = code.inputs(template.argument_count - len(own) + 1)
        members.append(template([*(z[place] for place in own), *given])[0] * factor)
    undefined = [is_not(equal(member, member)) for member in members]
    margin = _of_structure(structure, [where(u, -_INFINITE, m) for u, m in zip(undefined, members, strict=True)])
    code.results(where(all_of(equal(margin, -_INFINITE), any_of(*undefined)), float("nan"), margin))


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
