"""First passage given evidence, beside OpenTURNS, on one core and in one run: python -m benchmarks.assessment

Each bridge has six lasting variables and a yearly truck. It has stood for 50 years, its loss was measured, and it is
followed for 75 more. OpenTURNS samples the lasting variables, and is given the truck's tail in closed form too.
"""

import argparse
import time
from typing import Any

import numpy as np
import openturns as ot
import pandas as pd

import lcma

AGE, HORIZON, ERROR = 50, 75, 0.02
LASTING = {"r": ("strength", 0.12), "dead": (1000, 0.07), "site": (1, 0.08), "model": (1, 0.05)}
LASTING |= {"speed": ("rate", 0.4), "start": (15, 0.3)}
TRUCK_MEAN, TRUCK_STD, READING_STD = 800, 90, 0.02
_PEER_POINTS = 100_000
_ROUNDS = 3


def bridges(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    rate = rng.uniform(0.0015, 0.003, count)
    columns = {"age": AGE, "strength": rng.uniform(3300, 4000, count), "rate": rate}
    return pd.DataFrame(
        {"id": np.arange(count).astype(str), "reading": 35 * rate * rng.lognormal(0, 0.3, count)} | columns
    )


def study(table: pd.DataFrame) -> lcma.Study:
    variables: dict[str, Any] = {
        name: {"dist": "lognormal", "mean": m, "cov": cov} for name, (m, cov) in LASTING.items()
    }
    variables["truck"] = {"dist": "gumbel", "mean": TRUCK_MEAN, "std": TRUCK_STD, "yearly": True}
    variables["loss"] = "speed * max(age - start, 0)"
    girder = {"limit_state": "model * r * exp(-loss) - dead - site * truck"}
    model = {"parameters": {"strength": None, "rate": None}, "variables": variables, "components": {"girder": girder}}
    readings = pd.DataFrame({"bridge": table["id"], "value": table["reading"]})
    readings = readings.assign(kind="measured", year=0, quantity="loss", std=READING_STD)
    keys = {"horizon": HORIZON, "target_cov": ERROR, "models": {"m": model}, "bridges": table.drop(columns="reading")}
    return lcma.load_study(keys | {"evidence": [{"kind": "survived"}, readings]})


def by_openturns(bridge: Any) -> tuple[np.ndarray, float]:
    """The failure rates, and the seconds that it would take to know them all to within `ERROR`."""
    scale = TRUCK_STD * np.sqrt(6) / np.pi
    mode = TRUCK_MEAN - np.euler_gamma * scale
    chances = [
        f"-expm1(-exp(({mode} - (model * r * exp(-speed * max({age} - start, 0)) - dead) / site) / {scale}))"
        for age in range(AGE + HORIZON + 1)
    ]
    likelihood = f"exp(-((speed * max({AGE} - start, 0) - {bridge.reading}) / {READING_STD})^2 / 2)"
    function = ot.SymbolicFunction(list(LASTING), [likelihood, *chances])
    means = [(getattr(bridge, mean) if isinstance(mean, str) else mean, cov) for mean, cov in LASTING.values()]
    joint = ot.JointDistribution([ot.LogNormalMuSigma(mean, mean * cov).getDistribution() for mean, cov in means])
    function(joint.getSample(1))
    start = time.process_time()
    values = np.asarray(function(joint.getSample(_PEER_POINTS)))
    alive = (values[:, :1] * np.cumprod(1 - values[:, 1:-1], axis=1))[:, AGE - 1 :]
    first = alive * values[:, 1 + AGE :]
    rate = first.sum(axis=0) / alive.sum(axis=0)
    seconds = time.process_time() - start
    cov = np.linalg.norm(first - rate * alive, axis=0) / first.sum(axis=0)
    return rate, seconds * (cov.max() / ERROR) ** 2


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bridges", type=int, default=300)
    table = bridges(parser.parse_args().bridges)
    ot.TBB.SetThreadsNumber(1)
    lcma.analyze(study(table[:2]))  # imports are no part of either time
    rates = []
    for loaded in (study(table) for _ in range(_ROUNDS)):
        started = time.process_time()
        system = lcma.analyze(loaded).system
        rates.append(len(table) / (time.process_time() - started))
    ours = max(rates)
    print("Bridges a second, in each round:", *(f"{rate:.1f}" for rate in rates))
    errors = system.groupby("bridge")[["cov", "failure_rate_cov"]].max().max(axis=1)
    print(f"lcma: {ours:.1f} bridges a second; its largest error is {errors.mean():.1%}, at most {errors.max():.1%}")
    peers = {bridge.id: by_openturns(bridge) for bridge in table[:5].itertuples()}
    theirs = len(peers) / sum(seconds for _, seconds in peers.values())
    print(f"OpenTURNS: {theirs:.3f} bridges a second at that error; lcma is {ours / theirs:,.0f} times as fast")
    last = system[system["year"] == HORIZON].set_index("bridge")["failure_rate"]
    print(
        "The last year's rate, over OpenTURNS's:", *(f"{last[own] / rate[-1]:.3f}" for own, (rate, _) in peers.items())
    )
