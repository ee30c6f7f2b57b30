"""Expected failure probability and cost of inspection plans, over the whole event tree and without pruning it.

Groups of components are decided independently. Given the common factors they also fail independently, so each one's
branches are averaged before the system is formed: the work is the sum of the groups' trees, not their product.
Only groups of several components are multiplied out.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.sparse import csr_array

from lcma.arrays import Array, blocks
from lcma.evaluate.lifecycle import Lifecycle
from lcma.formula.expr import Expr
from lcma.formula.program import evaluate
from lcma.policies.inspection import factors
from lcma.policies.inspection.policy import Inspection
from lcma.policies.inspection.rules import rule_groups
from lcma.policies.inspection.tree import Level, Tree
from lcma.reliability.diagram import diagram


@dataclass(frozen=True)
class Mix:
    """A component's possible states, (rows, branches), and their probabilities."""

    states: Array
    weights: Array


class Inspections:
    """Of one bridge."""

    def __init__(self, life: Lifecycle, policy: Inspection, cost: Expr, discount_rate: float) -> None:
        self.life, self.years = life, life.fleet.horizon + 1
        self.discounts = life.fleet.discounts(discount_rate)
        values = {name: column[0] for name, column in life.fleet.parameters.items()}
        values |= {"accuracy": np.float64(policy.accuracy), "t": np.arange(self.years, dtype=float)}
        self.fee = np.broadcast_to(evaluate(cost, values), self.years)
        self.trees = [Tree(life, *group, policy.accuracy) for group in rule_groups(policy.rules, life.model)]


class Plans:
    """Plans (plans, inspections) of rising years. Those that begin alike share that part of the tree."""

    def __init__(self, inspections: Inspections, years: Array) -> None:
        self.of, self.years = inspections, years
        self.levels: list[list[Level]] = [[tree.root() for tree in inspections.trees]]
        self.rows = [np.zeros(len(years), int)]
        """For each number of inspections, each plan's row in that level."""
        self.cost = (inspections.fee * inspections.discounts)[years].sum(axis=1)
        for k in range(years.shape[1]):
            _, first, rows = np.unique(years[:, : k + 1], axis=0, return_index=True, return_inverse=True)
            pairs = zip(inspections.trees, self.levels[-1], strict=True)
            self.levels.append([tree.inspect(level, self.rows[-1][first], years[first, k]) for tree, level in pairs])
            self.rows.append(rows)
            for level in self.levels[-1]:
                for prices in level.prices.values():
                    self.cost += (prices.sum(axis=0) * level.probability).sum(axis=1)[rows] * inspections.discounts[
                        years[:, k]
                    ]

    def mixes(self, year: int) -> Iterator[tuple[Array, Array, list[list[tuple[Array, Array]]]]]:
        """For each number of inspections made so far: the plans, their rows, and each tree's states and chances."""
        made = (self.years <= year).sum(axis=1)
        for k in np.unique(made):
            plans = np.flatnonzero(made == k)
            rows, back = np.unique(self.rows[k][plans], return_inverse=True)
            pairs = zip(self.of.trees, self.levels[k], strict=True)
            yield (
                plans,
                back,
                [
                    [(own, level.probability[rows]) for own in tree.later(level.states[:, rows], year)]
                    for tree, level in pairs
                ],
            )

    def terms(self, year: int, trees: list[list[tuple[Array, Array]]]) -> Iterator[tuple[Array, list[Mix]]]:
        """Weights, each with a mix for every component, within which the components are independent."""
        count = len(trees[0][0][0])
        joint = [i for i, tree in enumerate(self.of.trees) if len(tree.components) > 1]
        for branches in product(*(range(trees[i][0][0].shape[1]) for i in joint)):
            weight, sure = np.ones(count), np.ones((count, 1))
            mixes = [Mix(np.full((count, 1), year), sure)] * len(self.of.life.model.components)
            for i, tree in enumerate(self.of.trees):
                branch = branches[joint.index(i)] if i in joint else None
                weight = weight if branch is None else weight * trees[i][0][1][:, branch]
                for component, (states, chances) in zip(tree.components, trees[i], strict=True):
                    mixes[component] = Mix(states, chances) if branch is None else Mix(states[:, [branch]], sure)
            if weight.any():
                yield weight, mixes

    def pf(self, year: int) -> Array:
        """Each plan's expected probability of failure in this year."""
        life = self.of.life
        found = [(plans, back, list(self.terms(year, trees))) for plans, back, trees in self.mixes(year)]
        states = {
            c: np.unique(np.concatenate([mixes[c].states.ravel() for *_, terms in found for _, mixes in terms]))
            for c in life.safety.groups
        }
        planes, system = factors.planes(life, year, states), diagram(life.safety.over_components)
        assert system is not None
        nodes, weights = factors.nodes(life.safety.over_components, planes)
        tables = [plane.failing(nodes) for plane in planes]
        result = np.zeros(len(self.years))
        for plans, back, terms in found:
            total = np.zeros(len(terms[0][0]))
            for weight, mixes in terms:
                averages = [_averaging(mixes[c], own) for c, own in states.items()]
                for block in blocks(len(total), 400_000 // len(weights) // max(len(system.nodes) // 10, 1)):
                    p = np.array([average[block] @ table for average, table in zip(averages, tables, strict=True)])
                    total[block] += weight[block] * (system.below(p, 1 - p)[-1] @ weights)
            result[plans] = np.minimum(total, 1)[back]
        return result

    def highest_rate(self) -> Array:
        """The failure rate of a year is the next year's pf."""
        return np.max([self.pf(year) for year in range(1, self.of.years)], axis=0)


def _averaging(mix: Mix, states: Array) -> csr_array:
    count, branches = mix.states.shape
    columns = np.searchsorted(states, mix.states.ravel())
    return csr_array((mix.weights.ravel(), columns, np.arange(count + 1) * branches), (count, len(states)))
