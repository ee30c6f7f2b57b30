"""Whole random studies."""

from . import policies
from .dice import Dice
from .models import culvert_model, random_model

MAIN_MODEL = "main"
RATINGS = ["deck_rating", "superstructure_rating", "substructure_rating"]


def random_study(seed: int) -> dict:
    dice = Dice(seed)
    if dice.chance(0.08):
        return _screened_study(dice)
    return _modelled_study(dice)


def is_screened(study: dict) -> bool:
    return "models" not in study


def another_bridge(dice: Dice, study: dict, bridge_id: str) -> dict:
    if is_screened(study):
        return _rated_bridge(dice, bridge_id)
    return _modelled_bridge(dice, bridge_id, study["models"][MAIN_MODEL])


def _modelled_study(dice: Dice) -> dict:
    content = dice.weighted(limit_states=5, both=3, lifetimes=2)
    with_limit_states = content != "lifetimes"
    with_lifetimes = content != "limit_states"
    method = dice.weighted(form=7, sorm=2, sampling=1) if with_limit_states else "form"

    # Sampling is slow, so it gets small studies.
    is_small = method == "sampling"
    horizon = dice.randint(3, 5) if is_small else dice.randint(6, 25)
    model = random_model(dice, horizon, with_limit_states, with_lifetimes, most_components=3 if is_small else 4)
    bridges = [_modelled_bridge(dice, name, model) for name in "ABC"[: dice.randint(1, 2 if is_small else 3)]]

    indicators = []
    if with_limit_states:
        indicators += ["reliability", "reliability", "risk"]
    if with_lifetimes:
        indicators += ["availability", "hazard"]
    actions = [f"replace_{name}" for name in model["components"]] + list(model["actions"])
    options = policies.Options(horizon, [bridge["id"] for bridge in bridges], actions, indicators, typical_cost=130)

    study = {
        "horizon": horizon,
        "discount_rate": dice.choice([0, 0.02, 0.05]),
        "method": method,
        "target_cov": 0.03,
        "system_method": dice.weighted(exact=8, equivalent=1, ditlevsen=1),
        "seed": dice.randrange(100),
        "models": {MAIN_MODEL: model},
        "bridges": bridges,
        "policies": {},
    }
    for _ in range(1 if is_small else 2):
        if with_limit_states:
            kind = dice.weighted(fixed=3, threshold=2, optimal=1.5, inspection=1.5, budget=2)
        else:
            kind = dice.weighted(fixed=3, threshold=2, optimal=1.5)
        study["policies"][kind] = _policy(dice, kind, options, model)

    if with_lifetimes and dice.chance(0.3):
        study["models"]["culvert"] = culvert_model()
        bridges.append({"id": "Z", "model": "culvert", "age": dice.randint(10, 90), "deck_area": 200})
        _confine_fixed_policy(study, options.bridges)

    # An infeasible budget stops the whole run, and its message need not name the scenario.
    has_demands = study["policies"].get("budget", {}).keys() & {"committed", "floor", "max_poor"}
    if not has_demands and not is_small and dice.chance(0.25):
        study["scenarios"] = {"harsh": dice.choice([{"decay": "1.5 * decay"}, {"traffic": 1.1}, {"exposure": 1.6}])}
    return study


def _policy(dice: Dice, kind: str, options: policies.Options, model: dict | None) -> dict:
    if kind == "inspection":
        return policies.inspection(dice, options, model)
    if kind == "budget":
        # The tester does not know the costs of a screened bridge's components, on which a residual value rests.
        return policies.budget(dice, options, with_residual=model is not None)
    makers = {"fixed": policies.fixed, "threshold": policies.threshold, "optimal": policies.optimal}
    return makers[kind](dice, options)


def _confine_fixed_policy(study: dict, bridges: list[str]) -> None:
    """Name the bridges in a fixed plan, so that it asks nothing of a model that lacks its actions."""
    if "fixed" in study["policies"]:
        policy = study["policies"]["fixed"]
        policy["actions"] = [
            entry | {"bridge": bridge}
            for entry in policy["actions"]
            for bridge in bridges
            if entry.get("bridge", bridge) == bridge
        ]


def _modelled_bridge(dice: Dice, bridge_id: str, model: dict) -> dict:
    has_lifetimes = "lifetime" in model["components"]["a"]
    age = dice.choice([0, dice.randint(1, 25), dice.randint(1, 25), dice.randint(25, 55), dice.randint(25, 55)])
    if dice.chance(0.15 if has_lifetimes else 0.03):
        age = dice.randint(90, 130)
    return {
        "id": bridge_id,
        "model": MAIN_MODEL,
        "age": age,
        "strength": dice.number(0.95, 1.12),
        "decay": dice.number(0.7, 1.3),
        "exposure": dice.choice([0.1, 1, 1, 1.4]),
        "deck_area": dice.choice([100, 300, 900]),
    }


def _screened_study(dice: Dice) -> dict:
    horizon = dice.randint(6, 20)
    names = list("ABCD"[: dice.randint(2, 4)])
    actions = ["preserve", "repair", "replace"]
    options = policies.Options(horizon, names, actions, ["reliability", "risk", "availability"], typical_cost=6e5)
    kinds = dice.sample(["fixed", "threshold", "budget", "budget", "optimal"], 2)
    return {
        "horizon": horizon,
        "discount_rate": 0.03,
        "nbi": {"year": 2025},
        "bridges": [_rated_bridge(dice, name) for name in names],
        "policies": {kind: _policy(dice, kind, options, None) for kind in kinds},
    }


def _rated_bridge(dice: Dice, bridge_id: str) -> dict:
    bridge = {
        "id": bridge_id,
        "age": dice.randint(5, 90),
        "deck_area": dice.choice([100, 200, 500]),
        "adt": dice.choice([200, 3000, 20000]),
        "operating_factor": dice.number(0.6, 1.8),
    }
    return bridge | {rating: dice.randint(4, 8) for rating in RATINGS}
