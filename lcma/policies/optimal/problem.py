"""One bridge's planning problem: its components' graphs, and the limit that ties them together."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri, ndtri_exp

from lcma.arrays import Array
from lcma.evaluate.indicators import Indicator, Limit
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.states import Cases
from lcma.model import symbols
from lcma.model.effects import Effect
from lcma.policies.optimal.graph import Quality, build_graph
from lcma.reliability.structure import links, series
from lcma.reliability.system import Margins, system_index

_ROUNDING = 1e-9

Steps = list[tuple[int, str]]
"""A plan, as (year, action)."""


class Space:
    """The plans of one bridge. In a year, replacements come first, and each action is taken at most once."""

    def __init__(self, life: Lifecycle, indicator: Indicator, step: int, discount_rate: float) -> None:
        self.life, self.indicator, self.step = life, indicator, step
        model, self.years = life.model, life.fleet.horizon + 1
        self.discounts = life.fleet.discounts(discount_rate)
        self.untouched = Cases(np.zeros(self.years, int), np.tile(life.states.future(0), (len(model.components), 1)))
        self.steady_prices = model.has_steady_prices
        self.prices = {name: life.prices(name, self.untouched).sum(axis=0) * self.discounts for name in model.actions}
        useful = [name for name in model.actions if not self._outbid(name)]
        self.actions = sorted(useful, key=lambda name: (not self.effect(name).renews, -len(model.actions[name])))
        self.graphs = [build_graph(life, c, self.actions, step, self.discounts) for c in range(len(model.components))]
        for graph in self.graphs:
            graph.resize(len(life.states.all))
        self.count = len(life.states.all)
        self.year = life.states.column("t").astype(int).clip(0, self.years - 1)
        """Of each state."""
        system = indicator.system(model)
        assert system is not None
        self.in_series = sorted({link for link in links(system) if isinstance(link, int)})
        self.all_in_series = all(isinstance(link, int) for link in links(system))
        self.rho = life.formulas.of_bridge(model.dependence, self.untouched)
        are_independent = not self.rho.any() and not (life.survival.linked and len(model.components) > 1)
        self.monotone = indicator.gains_from_better_components(life, self.all_in_series and are_independent)
        """Whether the system can only gain from a better component."""
        self.qualities = [
            Quality(life, graph, indicator, self.monotone and self.steady_prices) for graph in self.graphs
        ]

    def effect(self, action: str) -> Effect:
        return self.life.model.effect(action)

    def _outbid(self, name: str) -> bool:
        """Whether a repeat of this action adds nothing, and another that does the same never costs more."""

        def work(action: str) -> list:
            return [(c, replace(p, cost=None, user_cost=None)) for c, p in self.life.model.actions[action].items()]

        is_known_pause = all(part.effect.stops_age and part.known_years for _, part in work(name))
        once = self.effect(name).renews or is_known_pause
        rivals = (other for other in self.prices if other != name and work(other) == work(name))
        mine = self.prices[name]
        return (
            self.steady_prices
            and once
            and any(
                (self.prices[other] <= mine).all() and ((self.prices[other] < mine).any() or other < name)
                for other in rivals
            )
        )

    @cached_property
    def just_in_time(self) -> bool:
        """Whether it never pays to act before the limit demands it: a later replacement is cheaper, and leaves a
        younger component."""
        plain = all(
            p.effect.renews and not p.settings for a in self.actions for p in self.life.model.actions[a].values()
        )
        cheaper = all((np.diff(self.prices[name][:: self.step]) <= 0).all() for name in self.actions)
        return plain and cheaper and all(quality.ordered for quality in self.qualities)

    @cached_property
    def best_states(self) -> Array:
        """Each component's best state in each year, (components, years)."""
        return np.array(
            [
                [row[np.lexsort([quality.keys[0, row], quality.total[row]])[0]] for span in graph.spans for row in span]
                for graph, quality in zip(self.graphs, self.qualities, strict=True)
            ]
        )

    @cached_property
    def best_states_are_proved(self) -> bool:
        """Whether no joint state of a year is better than that of `best_states`.

        States of different kinds, such as a strengthened and a replaced one, differ in their correlation with the other
        components too. There the one that is best by its own index need not be best for the system.
        """
        model = self.life.model
        if not self.monotone:
            return False
        if all(quality.chain for quality in self.qualities):
            return True
        if self.indicator.by_lifetime:
            return not self.life.survival.linked or len(self.graphs) == 1
        has_single_modes = all(len(component.modes) < 2 for component in model.components)
        is_fixed = model.dependence is not None or len(self.graphs) == 1 or self.correlation == 0
        return has_single_modes and is_fixed

    @property
    def evaluator_error(self) -> float:
        """How far below its true value the system's pf may come out, as a share: five of its standard errors."""
        method = self.life.method
        return 0.1 + (10 * method.precision.cov if method.name == "sampling" else 0)

    def value(self, states: Array) -> Array:
        return self.indicator.value(self.life, Cases(np.zeros(states.shape[1], int), states))

    @cached_property
    def correlation(self) -> float | None:
        """A bound on the correlation of any two components in any states; None if there is none to hand."""
        model = self.life.model
        if self.indicator.by_lifetime and self.life.survival.linked:
            return None
        if model.dependence is not None or self.indicator.by_lifetime:
            return float(self.rho.max())
        if model.correlations:
            return None
        shared = np.zeros(len(self.graphs))
        for mode, (c, _) in enumerate(model.modes):
            states = self.graphs[c].states
            solution = self.life.modes.solve_mode(mode, np.zeros(len(states), int), states)
            is_shared = np.array([not symbols.read(normal).is_own for normal in solution.normals], bool)
            shared[c] = max(shared[c], np.square(solution.alpha[is_shared]).sum(axis=0).max())
        return float(min(np.sqrt(np.sort(shared)[-2:].prod()), 1))


class Problem:
    """A space and a limit.

    `least` (components, states) has a sum that is at most `room` in any year that keeps the limit, and `most`, a sum
    that keeps the limit if it is at most `room`. Either is None where no such sum is known.
    """

    def __init__(self, space: Space, limit: float) -> None:
        self.space, self.limit = space, limit
        self.room = self._room()
        exact = space.life.method.system == "exact" and space.life.method.name != "sampling"
        self.least, self.most = (
            self._sums() if space.monotone and (exact or space.indicator.by_lifetime) else (None, None)
        )

    def _room(self) -> Array:
        """The largest pf, unavailability or hazard that each year allows."""
        return self.space.indicator.room(self.space.life, self.space.untouched, self.limit)

    def _sums(self) -> tuple[Array | None, Array | None]:
        space, rho = self.space, self.space.correlation
        count = space.count
        totals = np.array([quality.total[:count] for quality in space.qualities])
        counted = np.isin(np.arange(len(totals)), space.in_series)[:, None]
        if space.indicator.adds_up:
            return np.where(counted, totals, 0), np.where(counted, totals, 0)
        worst = np.array([quality.parts[:, :count].max(axis=0) for quality in space.qualities]).clip(None, -1e-12)
        if rho == 0 and (self.room < 1).all():
            self.room = -np.log1p(-self.room)
            with np.errstate(divide="ignore"):
                return -np.log1p(-np.exp(worst)) * counted, -np.log1p(-np.minimum(totals, 1))
        if rho is None or len(space.in_series) < 2:
            return None, totals
        # By Slepian's inequality and that of the means, the series fails at least as often as the mean, over its
        # members, of a series of as many copies of that member at the highest correlation.
        size, grid = len(space.in_series), np.linspace(-6, 12, 361)
        copies = system_index(series(range(size)), Margins(np.tile(grid, (size, 1)), rho))
        beta = -ndtri_exp(worst)
        least = ndtr(-np.interp(beta, grid, copies, right=-ndtri(0.0)) - 1e-4) / size
        return least * counted, totals

    def keeps(self, states: Array, year: int) -> Array:
        """Whether each joint state (components, n) of this year keeps the limit."""
        each, room = np.arange(len(states))[:, None], self.room[year]
        kept = (
            np.zeros(states.shape[1], bool)
            if self.most is None
            else self.most[each, states].sum(axis=0) < room * (1 - _ROUNDING)
        )
        unknown = (
            ~kept if self.least is None else ~kept & (self.least[each, states].sum(axis=0) <= room * (1 + _ROUNDING))
        )
        kept[unknown] = self.within(self.space.value(states[:, unknown]))
        return kept

    def within(self, values: Array) -> Array:
        return ~Limit(self.space.indicator, self.limit).is_past(values) & ~np.isnan(values)

    @cached_property
    def _alone(self) -> Array:
        """The system's value with one component in each of its states, and all the others at their best."""
        space = self.space
        values = np.full((len(space.graphs), space.count), np.nan)
        for graph in space.graphs:
            joint = space.best_states[:, space.year[graph.states]]
            joint[graph.component] = graph.states
            values[graph.component, graph.states] = space.value(joint)
        return values

    @cached_property
    def possible(self) -> Array:
        """For each component and state, whether the limit can hold at all. It rules a state out only with a proof."""
        space = self.space
        if space.best_states_are_proved:
            return self.within(self._alone)
        possible = np.ones((len(space.graphs), space.count), bool)
        if space.monotone and space.life.method.system == "exact":
            # Whatever the correlations, a series fails at least as often as each of its failure modes.
            for c in space.in_series:
                worst = np.exp(space.qualities[c].parts[:, : space.count].max(axis=0))
                possible[c] = worst <= self._room()[space.year] * (1 + space.evaluator_error)
        return possible

    def load(self, values: Array) -> Array:
        """Values of the system as shares of what the limit allows."""
        scale = self.space.indicator.as_probability
        return np.nan_to_num(scale(values) / max(scale(self.limit), 1e-300), nan=2, posinf=1e300)

    @cached_property
    def rough_use(self) -> Array:
        """About what each component's state uses of the year's room: good for finding plans, but no bound."""
        best = self.load(self.space.value(self.space.best_states))[self.space.year]
        return np.clip((self.load(self._alone) - best) / np.maximum(1 - best, 1e-3), 0, 2)

    @cached_property
    def least_use(self) -> Array | None:
        """Shares of the year's room that add up to at most 1 wherever the limit holds."""
        return (
            None if self.least is None else np.minimum(self.least / np.maximum(self.room, 1e-300)[self.space.year], 2)
        )
