"""Plans that are typed in to challenge the one that a search found."""

from dataclasses import dataclass

from . import product
from .generator.dice import Dice
from .simulator.model import Plan, Step

NEIGHBOURS = 4
RANDOM_PLANS = 2


@dataclass(frozen=True)
class PlanSpace:
    """Each action at most once in each of these years, and always the committed steps."""

    actions: list[str]
    years: list[int]
    committed: frozenset[Step] = frozenset()


def rival_plans(study: dict, space: PlanSpace, found: Plan, dice: Dice) -> list[Plan]:
    """The found plan first, then others without repeats."""
    everything = [Step(year, action) for year in space.years for action in space.actions]
    first_year = [step for step in everything if step.year == space.years[0]]
    candidates = [
        [],
        everything,
        first_year,
        [step for step in first_year if product.is_replacement(study, step.action)],
        *(_neighbour(space, found, dice) for _ in range(NEIGHBOURS)),
        *(dice.some(everything, at_most=4) for _ in range(RANDOM_PLANS)),
    ]
    plans = [product.in_search_order(study, sorted({*steps, *space.committed})) for steps in candidates]
    return list(dict.fromkeys([found, *plans]))


def _neighbour(space: PlanSpace, found: Plan, dice: Dice) -> list[Step]:
    steps = list(found)
    move = dice.choice(["add", "drop", "shift", "swap"]) if steps else "add"
    if move == "add":
        return [*steps, Step(dice.choice(space.years), dice.choice(space.actions))]

    old = steps.pop(dice.randrange(len(steps)))
    if move == "shift":
        nearest = sorted(space.years, key=lambda year: abs(year - old.year))[:3]
        steps.append(Step(dice.choice(nearest[1:] or nearest), old.action))
    if move == "swap":
        steps.append(Step(old.year, dice.choice(space.actions)))
    return steps
