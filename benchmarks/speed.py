"""lcma beside OpenTURNS and Pystra, on one core and in one run: python -m benchmarks.speed"""

import argparse
import os
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import lcma
from benchmarks import limit, models, peers

YEARS = range(models.HORIZON + 1)
_ROUNDS = 7


@dataclass(frozen=True)
class Peer:
    name: str
    solve: Callable[[Any, range], list[float]]
    bridges: int
    years: range

    def betas(self, inventory: pd.DataFrame, direction: int = 1) -> np.ndarray:
        sweeps = [self.solve(bridge, self.years[::direction]) for bridge in inventory[: self.bridges].itertuples()]
        return np.array(sweeps)[:, ::direction]


def _best(works: list[Callable[[], Any]]) -> tuple[list[float], list[Any]]:
    """The least processor time of each, and its result. They take turns, so that a slow spell slows them all."""
    times, results = np.zeros((_ROUNDS, len(works))), [None] * len(works)
    for turn, number in np.ndindex(times.shape):
        results[number], start = None, time.process_time()
        results[number] = works[number]()
        times[turn, number] = time.process_time() - start
    return times.min(axis=0).tolist(), results


def _analyzed(path: Path) -> Any:
    results = lcma.analyze(lcma.load_study(path))
    return results.system if len(results.components) else None


def compare(title: str, count: int, five_parts: bool, rivals: list[Peer]) -> None:
    inventory, cases = models.bridges(count), count * len(YEARS)
    with tempfile.TemporaryDirectory() as folder:
        path = models.write_study(Path(folder), inventory, five_parts)
        bare = limit.bare_work(lcma.load_study(path))
        works = [partial(_analyzed, path), *(partial(peer.betas, inventory) for peer in rivals), *bare.values()]
        (seconds, *others), (results, *found) = _best(works)
    ours, rate = results.pivot(index="bridge", columns="year", values="beta"), cases / seconds
    print(f"{title}, {count:,} bridges\n  {'lcma, from the file':<26}{rate:>12,.0f} a second")
    for peer, seconds, betas in zip(rivals, others, found, strict=False):
        theirs, mine = betas.size / seconds, ours.iloc[: peer.bridges][list(peer.years)].to_numpy()
        print(f"  {peer.name:<26}{theirs:>12,.1f} a second; lcma is {rate / theirs:,.0f} times as fast")
        print(f"  {'':<26}betas within {np.abs(mine - betas).max():.1e}")
        if peer.solve is peers.openturns_component:
            # Near the start of corrosion there are two design points, and a warm start stays with the one it has.
            nearer = np.minimum(betas, peer.betas(inventory, direction=-1))
            print(f"  {'':<26}within {np.abs(mine - nearer).max():.1e} of the lower of a forward and a backward sweep")
    first_peer = found[0].size / others[0]
    for name, seconds in zip(bare, others[len(rivals) :], strict=True):
        print(
            f"  {name:<26}{cases / seconds:>12,.0f} a second, {cases / seconds / first_peer:,.0f} times the first peer"
        )


if __name__ == "__main__":
    if os.environ.get("OMP_NUM_THREADS") != "1":  # else the processor time would count idle threads of linear algebra
        os.execve(sys.executable, sys.orig_argv, os.environ | {"OMP_NUM_THREADS": "1"})
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bridges", type=int, default=20_000)
    count = parser.parse_args().bridges
    warnings.simplefilter("ignore")
    of_component = [
        Peer("OpenTURNS FORM", peers.openturns_component, 40, YEARS),  # which take as long as lcma takes
        Peer("Pystra FORM", peers.pystra_component, 2, YEARS),
    ]
    compare("A component's year", count, False, of_component)
    of_system = [Peer("OpenTURNS SystemFORM", peers.openturns_system, 2, YEARS[::14])]
    compare("A five-part bridge's year", count // 5, True, of_system)
