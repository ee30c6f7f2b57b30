"""All the plans of some bridges of one model: each action at most once in each year that has a budget.

If a bridge's joint states are few, they form one graph whose every node has its true figures. Otherwise each component
has a graph of its own with lower bounds, and the true figures of a joint state are computed when a search reaches it.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from lcma.arrays import Array, blocks
from lcma.evaluate.states import Cases
from lcma.policies.budget import separable
from lcma.policies.budget.appraisal import Appraiser, Standing, every_pair
from lcma.policies.budget.graph import Graph, Moves, component_graph, group_graph
from lcma.policies.budget.terms import Figures, Prices
from lcma.reliability.structure import links

MOST_JOINT_STATES = 1000  # of one year, in a graph of the whole bridge


@dataclass(frozen=True)
class Factor:
    """A graph with the bridges' numbers, which are the last axis of every array. Lists run over the years."""

    graph: Graph
    spending: list[Array]
    """(actions, nodes, bridges): this group's part of each action's price. One node stands for all if they agree."""
    cost: list[Array]
    """The same, discounted and with the road users' part."""
    residual: Array
    standings: list[list[Standing]]
    """First the true ones or their lower bounds, and then any estimates that guide a search."""

    def take(self, bridges: Array) -> "Factor":
        standings = [[Standing(one.risk[:, bridges], one.poor[..., bridges]) for one in own] for own in self.standings]
        spending, cost = ([values[..., bridges] for values in own] for own in (self.spending, self.cost))
        return Factor(self.graph, spending, cost, self.residual[:, bridges], standings)

    def price(self, year: int, action: int, nodes: Array, bridges: Array) -> tuple[Array, Array]:
        """The spending and the cost."""
        rows = np.minimum(nodes, self.spending[year].shape[1] - 1)
        return self.spending[year][action, rows, bridges], self.cost[year][action, rows, bridges]

    def ahead(self, standings: list[Standing], moves: Moves, prices: Prices, limits: Array) -> list[list[Array]]:
        """By year and number of actions decided: the least priced value from there on, (nodes, bridges)."""
        tables: list[list[Array]] = []
        for t in reversed(range(len(self.graph.years))):
            year = self.graph.years[t]
            later = tables[0][0][year.following] if tables else -prices.risk * self.residual
            own = [priced_standing(standings[t], prices) + later]
            for action in reversed(range(len(moves.names))):
                best = np.full(own[0].shape, np.inf) if moves.committed[t, action] else own[0].copy()
                spending, cost = self.spending[t][action], self.cost[t][action]
                price = np.where(spending > limits[t], np.inf, prices.cost * cost + prices.spending[t] * spending)
                nodes = np.flatnonzero(year.target[action] >= 0)
                acting = own[0][year.target[action, nodes]] + (price if len(price) == 1 else price[nodes])
                best[nodes] = np.minimum(best[nodes], acting)
                own.insert(0, best)
            tables.insert(0, own)
        return tables


def priced_standing(standing: Standing, prices: Prices) -> Array:
    """A broken floor stays infinite, whatever the weight of the risk."""
    weighted = prices.risk * standing.risk if prices.risk else np.where(standing.risk == np.inf, np.inf, 0.0)
    return weighted + prices.poor * standing.poor


@dataclass(frozen=True)
class PlanSpace:
    ids: Array
    moves: Moves
    factors: list[Factor]
    appraiser: Appraiser | None
    """None where there is one factor, whose standings are the true ones."""
    positions: Array
    """Of the bridges in the appraiser's fleet."""
    _known: dict[bytes, tuple[float, float]] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def is_complete(self) -> bool:
        return all(factor.graph.is_complete for factor in self.factors)

    def take(self, bridges: Array) -> "PlanSpace":
        factors = [factor.take(bridges) for factor in self.factors]
        some = replace(self, ids=self.ids[bridges], factors=factors, positions=self.positions[bridges])
        object.__setattr__(some, "_known", self._known)
        return some

    def standing(self, year: int, bridges: Array, nodes: Array) -> Standing:
        """The true standing of bridges at nodes (factors, bridges)."""
        if self.appraiser is None:
            known = self.factors[0].standings[0][year]
            return Standing(known.risk[nodes[0], bridges], known.poor[nodes[0] if len(known.poor) > 1 else 0, bridges])
        states = np.array([f.graph.years[year].states[0, own] for f, own in zip(self.factors, nodes, strict=True)])
        rows = np.vstack([self.positions[bridges], states]).astype(np.int32)
        keys = [row.tobytes() for row in rows.T]
        new = np.array(list({key: row for row, key in enumerate(keys) if key not in self._known}.values()), int)
        for some in (new[block] for block in blocks(len(new), 4096)):
            found = self.appraiser.of_cases(year, Cases(rows[0, some], rows[1:, some]))
            self._known.update(zip((keys[row] for row in some), zip(found.risk, found.poor, strict=True), strict=True))
        return Standing(*np.array([self._known[key] for key in keys]).reshape(-1, 2).T)

    def act(self, year: int, action: int, bridges: Array, nodes: Array) -> tuple[Array, Array, Array]:
        """The nodes after an action (-1 where it cannot be taken), its spending and its cost."""
        pairs = list(zip(self.factors, nodes, strict=True))
        targets = np.array([factor.graph.years[year].target[action, own] for factor, own in pairs])
        spending, cost = np.sum([factor.price(year, action, own, bridges) for factor, own in pairs], axis=0)
        return targets, spending, cost

    def following(self, year: int, nodes: Array) -> Array:
        return np.array([f.graph.years[year].following[own] for f, own in zip(self.factors, nodes, strict=True)])

    def residual(self, bridges: Array, nodes: Array) -> Array:
        return np.sum([f.residual[own, bridges] for f, own in zip(self.factors, nodes, strict=True)], axis=0)

    def follow(self, bridges: Array, taken: Array) -> Figures:
        """The figures of plans, which are marks over (plans, years, actions). A plan that cannot be followed, or that
        breaks the floor, has an infinite risk."""
        years, count = len(self.moves.allowed), len(bridges)
        nodes = np.zeros((len(self.factors), count), np.int32)
        cost, risk, spending = np.zeros(count), np.zeros(count), np.zeros((count, years))
        for year in range(years):
            nodes = self.following(year - 1, nodes) if year else nodes
            for action in np.flatnonzero(taken[:, year].any(axis=0)).tolist():
                rows = np.flatnonzero(taken[:, year, action])
                targets, spent, charged = self.act(year, action, bridges[rows], nodes[:, rows])
                is_possible = (targets >= 0).all(axis=0)
                nodes[:, rows[is_possible]] = targets[:, is_possible]
                risk[rows[~is_possible]] = np.inf
                spending[rows, year] += spent
                cost[rows] += charged
            standing = self.standing(year, bridges, nodes)
            risk += standing.risk
        return Figures(cost, risk, self.residual(bridges, nodes), standing.poor, spending)


def graphs_of(appraiser: Appraiser, moves: Moves) -> list[Graph]:
    """One of the whole bridge if that is small enough, and else one for each component."""
    states, components = appraiser.life.states, range(len(appraiser.model.components))
    graphs = [component_graph(states, c, moves) for c in components]
    if len(graphs) == 1:
        return graphs
    whole = group_graph(states, components, moves, [graph.depth for graph in graphs], most_nodes=MOST_JOINT_STATES)
    return graphs if whole is None else [whole]


def plan_space(appraiser: Appraiser, moves: Moves, graphs: list[Graph], bridges: Array) -> PlanSpace:
    life = appraiser.life
    if len(graphs) == 1:
        true = appraiser.of_all([year.states for year in graphs[0].years], bridges)
        # Only the last year has a Poor area, and a row of zeros stands for all nodes of the others.
        kinds = [[[*(Standing(one.risk, one.poor[:1].copy()) for one in true[:-1]), true[-1]]]]
    else:
        kinds = [separable.lower_bounds(appraiser, graphs, bridges)]
        if not _bounds_can_guide(appraiser):
            kinds += [separable.estimates(appraiser, graphs, bridges, are_new) for are_new in (False, True)]
    factors = []
    for graph, standings in zip(graphs, zip(*kinds, strict=True), strict=True):
        prices = [_prices(appraiser, moves, graph, year, bridges) for year in range(len(graph.years))]
        spending = [own for own, _ in prices]
        cost = [(own + users) * discount for (own, users), discount in zip(prices, appraiser.discounts, strict=False)]
        last = zip(graph.components, graph.years[-1].states, strict=True)
        residual = np.sum([appraiser.residual(c, states, bridges) for c, states in last], axis=0)
        factors.append(Factor(graph, spending, cost, np.nan_to_num(residual), list(standings)))
    return PlanSpace(life.fleet.ids[bridges], moves, factors, None if len(graphs) == 1 else appraiser, bridges)


def _bounds_can_guide(appraiser: Appraiser) -> bool:
    """Whether the lower bounds see all of the risk and of the floor."""
    life, floor = appraiser.life, appraiser.floor
    assert life.safety.system is not None
    is_series = all(isinstance(link, int) for link in links(life.safety.system))
    is_linear = life.method.name != "sampling" and life.method.system == "exact"
    is_plain = not life.consequences.follow_the_state and not life.model.correlations and life.model.dependence is None
    return is_series and is_linear and is_plain and floor is None


def _prices(appraiser: Appraiser, moves: Moves, graph: Graph, year: int, bridges: Array) -> Array:
    """The group's part of what each action costs the owner and the road users: (2, actions, nodes, bridges)."""
    life, model = appraiser.life, appraiser.model
    if model.has_steady_prices:
        cases = every_pair(np.full((len(model.components), 1), year), bridges)
        shares = (_share(appraiser, name, graph, cases) for name in moves.names)
        prices = [life.prices(name, cases) * share for name, share in zip(moves.names, shares, strict=True)]
        return np.array(prices).reshape(-1, 2, 1, len(bridges)).swapaxes(0, 1)
    cases = every_pair(graph.years[year].states, bridges)
    found = np.zeros((2, len(moves.names), len(cases)))
    for action, name in enumerate(moves.names):
        for c, states in zip(graph.components, cases.states, strict=True):
            if part := model.actions[name].get(c):
                found[:, action] += [
                    life.formulas.mean(c, e, cases.bridge, states) for e in (part.cost, part.user_cost)
                ]
    return np.nan_to_num(found, nan=np.inf).reshape(2, len(moves.names), -1, len(bridges))


def _share(appraiser: Appraiser, action: str, graph: Graph, cases: Cases) -> Array | float:
    """A package's price is spread over its components by their own costs. Any split would give a bound."""
    life, treated = appraiser.life, list(appraiser.model.actions[action])
    inside = np.isin(treated, graph.components)
    if inside.all() or not inside.any():
        return float(inside.all())
    costs = np.array(
        [life.formulas.mean(c, life.model.components[c].cost, cases.bridge, cases.states[c]) for c in treated]
    )
    costs = np.where((costs > 0).all(axis=0), costs, 1)
    return costs[inside].sum(axis=0) / costs.sum(axis=0)
