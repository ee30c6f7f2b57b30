"""From the failure modes to each component's reliability and the bridge's."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from lcma.arrays import Array, Columns, blocks, distinct, merged, take
from lcma.evaluate.joint import JointSampler
from lcma.evaluate.modes import Modes, Solved
from lcma.evaluate.states import Cases
from lcma.probability.normal import density, index_of
from lcma.reliability.classical import ditlevsen_bounds, equivalent_component
from lcma.reliability.structure import Structure, members, rewrite, series
from lcma.reliability.system import Margins, single_failures, system_index


class Safety:
    """Results are columns over the cases: the system's `beta` and `cov`, and with details, as (components, cases),
    `betas`, `covs`, `alone` (the probability that only that one fails) and `given` (the system's with it failed).

    `baseline` holds them for every bridge and year without maintenance, where that is already known.
    """

    def __init__(self, modes: Modes, baseline: Columns | None = None) -> None:
        self.modes, self.baseline = modes, baseline
        self.model, self.method = modes.model, modes.method
        self.groups: dict[int, list[int]] = {}
        """The modes of each component that has any."""
        for mode, (component, _) in enumerate(modes.all):
            self.groups.setdefault(component, []).append(mode)
        self.system = self.model.system_of(self.groups)
        self.sampler = JointSampler(modes, self.method.precision)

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

    def evaluate(self, cases: Cases, details: bool, solved: Solved | None = None) -> Columns:
        years = self.modes.states.fleet.horizon + 1

        def parts() -> Iterator[tuple[Array, Columns]]:
            rest = np.arange(len(cases))
            if self.baseline is not None:
                untouched = cases.states[list(self.groups)].max(axis=0) < years
                known, rest = np.flatnonzero(untouched), np.flatnonzero(~untouched)
                wanted = self.baseline if details else {"beta": self.baseline["beta"]}
                yield known, take(wanted, cases.bridge[known] * years + cases.states[self.modes.all[0][0], known])
            if len(rest):
                some = cases if len(rest) == len(cases) else cases.take(rest)
                mine = self.modes.solve(some) if solved is None else solved
                mine = mine if solved is None or some is cases else [take(mode, rest) for mode in mine]
                for block in self._blocks(len(rest)):
                    found = self._block(some.take(block), [take(mode, block) for mode in mine], details)
                    yield rest[block], {name: found[name] for name in found if details or name == "beta"}

        return merged(len(cases), parts())

    def of_system(self, cases: Cases) -> Columns:
        """The system's columns, without the work of the components'."""
        solved = self.modes.solve(cases)

        def parts() -> Iterator[tuple[slice, Columns]]:
            for block in self._blocks(len(cases)):
                found = self._block(cases.take(block), [take(mode, block) for mode in solved], details=False)
                yield block, {name: values for name, values in found.items() if values.ndim == 1}

        return merged(len(cases), parts())

    def linear_index(self, cases: Cases) -> Array:
        """The system's index from the modes' linear margins, whatever the method. It takes no sampling of its own."""
        solved = self.modes.solve(cases)
        margins = self._margins(cases, solved)[0]
        if self.model.dependence is None:
            return system_index(self.over_modes, margins)
        betas = np.array([system_index(series(modes), margins) for modes in self.groups.values()])
        rho = self.modes.formulas.of_bridge(self.model.dependence, cases)
        return system_index(self.over_components, Margins(betas, rho))

    def _margins(self, cases: Cases, solved: Solved) -> tuple[Margins, Array]:
        """The modes' margins, and which of them could not be computed; those stand in as safe."""
        beta = np.array([mode["beta"] for mode in solved])
        linked = len(solved) > (1 if self.model.dependence is None else len(self.groups))
        matrix: Any = self.modes.correlation(cases, solved) if linked else 0.0
        broken = np.isnan(beta) | (np.isnan(matrix).any(axis=0) if linked else False)
        return Margins(np.where(broken, np.inf, beta), np.nan_to_num(matrix)) if broken.any() else Margins(
            beta, matrix
        ), broken

    def _components(self, margins: Margins, cases: Cases, solved: Solved) -> Columns:
        cov = np.array([mode["cov"] for mode in solved])
        parts = [self._index(series(modes), margins, cov, cases, solved) for modes in self.groups.values()]
        return {"betas": np.array([beta for beta, _ in parts]), "covs": np.array([cov for _, cov in parts])}

    def of_components(self, cases: Cases, solved: Solved) -> Array:
        """The index of each component, (components, cases), without the work of the system's."""
        parts = []
        for block in self._blocks(len(cases)):
            some, mine = cases.take(block), [take(mode, block) for mode in solved]
            margins, broken = self._margins(some, mine)
            parts.append(np.where(self._lost(broken), np.nan, self._components(margins, some, mine)["betas"]))
        return self._by_component(np.concatenate(parts, axis=1))

    def _blocks(self, count: int) -> Iterable[slice]:
        return blocks(count, max(400_000 // len(self.modes.all) ** 2, 2048))

    def _lost(self, broken: Array) -> Array:
        return np.array([broken[modes].any(axis=0) for modes in self.groups.values()])

    def _block(self, cases: Cases, solved: Solved, details: bool) -> Columns:
        own, cov = self.model.dependence is None, np.array([mode["cov"] for mode in solved])
        margins, broken = self._margins(cases, solved)
        result = self._components(margins, cases, solved) if details or not own else {}
        if self.system is not None:
            if own:
                structure, groups = self.over_modes, list(self.groups.values())
            else:
                structure, groups = self.over_components, [[i] for i in range(len(self.groups))]
                rho = self.model.dependence
                common = rho.number if rho and rho.number is not None else self.modes.formulas.of_bridge(rho, cases)
                margins, cov = Margins(result["betas"], common), result["covs"]
            result["beta"], result["cov"] = self._index(structure, margins, cov, cases, solved if own else None)
            result |= self._classical(structure, margins, result["beta"])
            if details:
                first, back = _distinct(margins)
                result["alone"], result["given"] = (a[:, back] for a in single_failures(structure, groups, first))
        if broken.any():
            lost = self._lost(broken)
            result = {
                name: np.where(lost if name in ("betas", "covs") else lost.any(axis=0), np.nan, values)
                for name, values in result.items()
            }
        return {name: self._by_component(values) if values.ndim == 2 else values for name, values in result.items()}

    def _by_component(self, values: Array) -> Array:
        if len(values) == len(self.model.components):
            return values
        whole = np.full((len(self.model.components), values.shape[1]), np.nan)
        whole[list(self.groups)] = values
        return whole

    def _index(
        self, structure: Structure, margins: Margins, cov: Array, cases: Cases, solved: Solved | None
    ) -> tuple[Array, Array]:
        """Beta, and the coefficient of variation of a sampled pf. `solved` is given if the members are modes."""
        if isinstance(structure, int):
            return margins.beta[structure], cov[structure]
        if self.method.name == "sampling" and solved is not None:
            found = self.sampler.estimates(structure, cases, solved)
            return np.array([estimate.beta for estimate in found]), np.array([estimate.cov for estimate in found])
        first, back = _distinct(margins)
        beta = system_index(structure, first)[back]
        if self.method.name != "sampling":
            return beta, np.full(len(beta), np.nan)
        # The members share their random numbers, so their errors are taken to add.
        used = members(structure)
        shifted = margins.beta.copy()
        shifted[used] = index_of(np.minimum(ndtr(-shifted[used]) * (1 + np.nan_to_num(cov[used])), 1))
        with np.errstate(all="ignore"):
            change = (
                (beta - system_index(structure, Margins(shifted, margins.correlation))) * density(beta) / ndtr(-beta)
            )
        return beta, np.nan_to_num(np.abs(change), posinf=0)

    def _classical(self, structure: Structure, margins: Margins, exact: Array) -> Columns:
        if self.method.system == "equivalent":
            return {"beta": equivalent_component(structure, margins)[0], "beta_exact": exact}
        if self.method.system == "ditlevsen":
            lower, upper = ditlevsen_bounds(structure, margins)
            return {"beta": index_of(upper), "beta_exact": exact, "pf_lower": lower, "pf_upper": upper}
        return {}


def _distinct(margins: Margins) -> tuple[Margins, Array | slice]:
    if len(margins.beta) == 1:
        return margins, slice(None)
    first, back = distinct(margins.columns(), margins.beta.shape[1])
    return (margins, slice(None)) if len(first) == len(back) else (margins.rows(first), back)
