"""The long run: python -m tests.differential --studies 500."""

import argparse
import multiprocessing
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor

from lcma.pipeline import shards

from .generator.studies import random_study
from .lives import trial as lives
from .product import as_yaml
from .trial import try_seed
from .verdict import Count, Verdict


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m tests.differential", description="Try lcma on random studies.")
    parser.add_argument("--studies", type=int, default=500, help="how many studies to try")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the seed of the first")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes to use")
    parser.add_argument("--show", type=int, metavar="SEED", help="print this seed's study as YAML, and stop")
    parser.add_argument("--lives", action="store_true", help="try studies of first passage and evidence instead")
    parser.add_argument("--compiled", action="store_true", help="use machine code, as a large study does")
    options = parser.parse_args(arguments)
    if options.show is not None:
        print(as_yaml((lives.random_study if options.lives else random_study)(options.show)), end="")
        return 0
    if options.studies < 1 or options.jobs < 1:
        parser.error("--studies and --jobs must be at least 1")
    if options.compiled:
        shards._WORTH_COMPILING = 0

    seeds = range(options.first, options.first + options.studies)
    verdicts = {}
    try:
        for seed, verdict in zip(
            seeds, _verdicts(lives.try_seed if options.lives else try_seed, seeds, options.jobs), strict=True
        ):
            verdicts[seed] = verdict
            for line in verdict.lines():
                print(f"seed {seed}: {line}", flush=True)
    except KeyboardInterrupt:
        print(f"Stopped; go on with --first {options.first + len(verdicts)}.")
    if not verdicts:
        return 1
    _print_summary(verdicts)
    return int(any(verdict.failures for verdict in verdicts.values()))


def _verdicts(trial: Callable[[int], Verdict], seeds: range, jobs: int) -> Iterator[Verdict]:
    if jobs == 1:
        yield from map(trial, seeds)
        return
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("fork")) as pool:
        yield from pool.map(trial, seeds)


def _print_summary(verdicts: dict[int, Verdict]) -> None:
    counts = sum((verdict.counts for verdict in verdicts.values()), Counter())
    print()
    for count in (count for count in Count if count in counts or counts[Count.BETAS]):
        print(f"{counts[count]:8,}  {count.value}")

    print(f"{sum(bool(verdict.failures) for verdict in verdicts.values()):8,}  studies failed")
    for check in sorted({check for verdict in verdicts.values() for check in verdict.failures}):
        seeds = [str(seed) for seed, verdict in verdicts.items() if check in verdict.failures]
        print(f"{len(seeds):8,}    {check}: seeds {', '.join(seeds)}")

    lcma_seconds = sum(verdict.lcma_seconds for verdict in verdicts.values()) / len(verdicts)
    total_seconds = sum(verdict.total_seconds for verdict in verdicts.values()) / len(verdicts)
    slowest = max(verdicts, key=lambda seed: verdicts[seed].total_seconds)
    print(f"\nCPU time for a study: {total_seconds:.1f} s, of which {lcma_seconds:.1f} s for lcma's first run.")
    print(f"The slowest was seed {slowest}, with {verdicts[slowest].total_seconds:.0f} s.")


if __name__ == "__main__":
    sys.exit(main())
