"""From the failure modes to each component's reliability and the bridge's."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy.special import ndtr

from lcma.arrays import Array, blocks
from lcma.evaluate.joint import JointSampler
from lcma.evaluate.modes import Modes, Solved, take_solved
from lcma.evaluate.states import Cases
from lcma.probability.normal import density, index_of
from lcma.records import Record
from lcma.reliability.classical import ditlevsen_bounds, equivalent_component
from lcma.reliability.structure import Structure, members, rewrite, series
from lcma.reliability.system import Margins, single_failures, system_index

R = TypeVar("R", bound=Record)


@dataclass(frozen=True)
class SystemReliability(Record):
    """Every array has the shape (cases,)."""

    beta: Array
    """By the study's `system_method`."""
    cov: Array
    """Of a sampled pf; else NaN."""
    beta_exact: Array | None = None
    """Beside a classical method's."""
    pf_lower: Array | None = None
    """Ditlevsen's bounds."""
    pf_upper: Array | None = None


@dataclass(frozen=True)
class ComponentReliability(Record):
    """Every array has the shape (components, cases), and is NaN for a component without limit states."""

    beta: Array
    cov: Array
    pf_alone: Array | None = None
    """The probability that this component fails and no other does. Like the next, it needs a system."""
    system_pf_if_failed: Array | None = None


@dataclass(frozen=True)
class Reliability(Record):
    components: ComponentReliability
    system: SystemReliability | None
    """None where a redundant group has a component without limit states."""


class Safety:
    """`baseline` is the result for every bridge and year without maintenance, where that is already known."""

    def __init__(self, modes: Modes, baseline: Reliability | None = None) -> None:
        self.modes, self.baseline = modes, baseline
        self.model, self.method = modes.model, modes.method
        self.groups: dict[int, list[int]] = {}
        """The modes of each component that has any."""
        for mode, (component, _) in enumerate(modes.all):
            self.groups.setdefault(component, []).append(mode)
        self.system = self.model.system_of(self.groups)
        self.sampler = JointSampler(modes, self.method.precision)

    @property
    def has_own_index(self) -> bool:
        """Whether the system's index can be anything but a single component's."""
        is_classical = self.method.system != "exact" and len(self.modes.all) > 1
        return self.system is not None and (len(self.groups) > 1 or is_classical)

    @cached_property
    def over_modes(self) -> Structure:
        return self._rewritten({component: series(modes) for component, modes in self.groups.items()})

    @cached_property
    def over_components(self) -> Structure:
        """With the components that have limit states numbered from 0."""
        return self._rewritten({component: i for i, component in enumerate(self.groups)})

    def _rewritten(self, parts: dict[int, Structure]) -> Structure:
        assert self.system is not None
        structure = rewrite(self.system, parts.__getitem__)
        assert not isinstance(structure, bool)
        return structure

    def evaluate(self, cases: Cases, solved: Solved | None = None) -> Reliability:
        return self._in_blocks(cases, solved, _Block.whole, self.baseline)

    def of_system(self, cases: Cases) -> SystemReliability:
        """Without the work that only the components' results need."""
        return self._in_blocks(cases, None, _Block.system, self.baseline.system if self.baseline else None)

    def system_beta(self, cases: Cases) -> Array:
        return self.of_system(cases).beta if len(cases) else np.zeros(0)

    def component_betas(self, cases: Cases, solved: Solved) -> Array:
        """(components, cases), without the work of the system's."""
        return self._in_blocks(cases, solved, _Block.components, None).beta

    def linear_beta(self, cases: Cases) -> Array:
        """The system's index from the modes' linear margins, whatever the method. It takes no sampling of its own."""
        margins = _Block(self, cases, self.modes.solve(cases)).margins
        if self.model.dependence is None:
            return system_index(self.over_modes, margins)
        betas = np.array([system_index(series(modes), margins) for modes in self.groups.values()])
        rho = self.modes.formulas.of_bridge(self.model.dependence, cases)
        return system_index(self.over_components, Margins(betas, rho))

    def _in_blocks(self, cases: Cases, solved: Solved | None, compute: Callable[["_Block"], R], known: R | None) -> R:
        """Cases without maintenance are looked up in what is `known`, and the rest computed a block at a time."""
        years = self.modes.states.fleet.horizon + 1

        def parts() -> Iterator[tuple[Array, R]]:
            rest = np.arange(len(cases))
            if known is not None:
                year = cases.states[list(self.groups)].max(axis=0)  # a state without maintenance has its year's number
                untreated, rest = np.flatnonzero(year < years), np.flatnonzero(year >= years)
                yield untreated, known.take(cases.bridge[untreated] * years + year[untreated])
            if not len(rest):
                return
            some = cases if len(rest) == len(cases) else cases.take(rest)
            modes = self.modes.solve(some) if solved is None else solved if some is cases else take_solved(solved, rest)
            # A block's matrices of correlation should stay in the cache.
            for block in blocks(len(rest), max(400_000 // len(self.modes.all) ** 2, 2048)):
                yield rest[block], compute(_Block(self, some.take(block), take_solved(modes, block)))

        first, *others = parts()
        return type(first[1]).merged(len(cases), [first, *others])


class _Block:
    """Some cases and their modes. A mode that could not be computed stands in as safe, and what it touches is NaN."""

    def __init__(self, safety: Safety, cases: Cases, solved: Solved) -> None:
        self.safety, self.cases, self.solved = safety, cases, solved
        self.groups, self.method, self.dependence = safety.groups, safety.method, safety.model.dependence
        beta = np.array([mode.beta for mode in solved])
        is_lost = np.isnan(beta)
        correlation: float | Array = 0.0
        if len(solved) > (1 if self.dependence is None else len(self.groups)):  # then correlations of modes matter
            correlation = safety.modes.correlation(cases, solved)
            is_lost |= np.isnan(correlation).any(axis=0)
        if is_lost.any():
            beta, correlation = np.where(is_lost, np.inf, beta), np.nan_to_num(correlation)
        self.margins = Margins(beta, correlation, self.method.is_compiled)
        self.cov = np.array([mode.cov for mode in solved])
        self.is_lost = np.array([is_lost[modes].any(axis=0) for modes in self.groups.values()])

    def components(self) -> ComponentReliability:
        return ComponentReliability(*(self._by_component(values, self.is_lost) for values in self._of_groups))

    def system(self) -> SystemReliability:
        structure, margins, cov = self._members
        beta, cov = self._index(structure, margins, cov, are_modes=self.dependence is None)
        found = SystemReliability(beta, cov)
        if self.method.system == "equivalent":
            found = SystemReliability(equivalent_component(structure, margins)[0], cov, beta)
        if self.method.system == "ditlevsen":
            lower, upper = ditlevsen_bounds(structure, margins)
            found = SystemReliability(index_of(upper), cov, beta, lower, upper)
        is_lost = self.is_lost.any(axis=0)
        if not is_lost.any():
            return found
        return replace(found, **{name: np.where(is_lost, np.nan, values) for name, values in found.arrays().items()})

    def whole(self) -> Reliability:
        if self.safety.system is None:
            return Reliability(self.components(), None)
        structure, margins, _ = self._members
        groups = list(self.groups.values()) if self.dependence is None else [[i] for i in range(len(self.groups))]
        first, back = margins.distinct
        alone, if_failed = (
            self._by_component(values[:, back], np.any(self.is_lost, axis=0, keepdims=True))
            for values in single_failures(structure, groups, first)
        )
        return Reliability(replace(self.components(), pf_alone=alone, system_pf_if_failed=if_failed), self.system())

    @cached_property
    def _of_groups(self) -> tuple[Array, Array]:
        """The index and the cov of each component that has limit states."""
        parts = [self._index(series(modes), self.margins, self.cov, are_modes=True) for modes in self.groups.values()]
        return np.array([beta for beta, _ in parts]), np.array([cov for _, cov in parts])

    @cached_property
    def _members(self) -> tuple[Structure, Margins, Array]:
        """The system is one of modes, or with a number as `dependence` one of components at that correlation."""
        if self.dependence is None:
            return self.safety.over_modes, self.margins, self.cov
        rho: float | Array | None = self.dependence.number
        if rho is None:
            rho = self.safety.modes.formulas.of_bridge(self.dependence, self.cases)
        return (
            self.safety.over_components,
            Margins(self._of_groups[0], rho, self.method.is_compiled),
            self._of_groups[1],
        )

    def _by_component(self, values: Array, is_lost: Array) -> Array:
        if is_lost.any():
            values = np.where(is_lost, np.nan, values)
        if len(self.groups) == len(self.safety.model.components):
            return values
        whole = np.full((len(self.safety.model.components), len(self.cases)), np.nan)
        whole[list(self.groups)] = values
        return whole

    def _index(self, structure: Structure, margins: Margins, cov: Array, are_modes: bool) -> tuple[Array, Array]:
        """Beta, and the coefficient of variation of a sampled pf."""
        if isinstance(structure, int):
            return margins.beta[structure], cov[structure]
        is_sampled = self.method.name == "sampling"
        if is_sampled and are_modes:
            found = self.safety.sampler.estimates(structure, self.cases, self.solved)
            return np.array([estimate.beta for estimate in found]), np.array([estimate.cov for estimate in found])
        first, back = margins.distinct
        beta = system_index(structure, first)[back]
        if not is_sampled:
            return beta, np.full(len(beta), np.nan)
        # The members share their random numbers, so their errors are taken to add.
        used = members(structure)
        shifted = margins.beta.copy()
        shifted[used] = index_of(np.minimum(ndtr(-shifted[used]) * (1 + np.nan_to_num(cov[used])), 1))
        with np.errstate(all="ignore"):
            change = beta - system_index(structure, Margins(shifted, margins.correlation))
            return beta, np.nan_to_num(np.abs(change * density(beta) / ndtr(-beta)), posinf=0)
