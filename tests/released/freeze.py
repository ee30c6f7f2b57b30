"""Write frozen_for_compatibility/ with the released code. It was run once, and is kept to show how.

With RELEASE as the absolute path of a clean checkout of b637efc, in the root of this one:

    PYTHONPATH=$RELEASE:tests python -P -m released.freeze
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from lcma.cli.bundle import HOME
from lcma.results.tables import SCHEMAS, table
from tests.nbi.samples import CULVERT, delimited, row

from . import interface, values
from .values import FROZEN

RELEASE = "b637efc"

INVENTORY = """\
id,deck_rating,superstructure_rating,substructure_rating,culvert_rating,year_built,length,width,adt,detour_km,material,status,operating_factor
0101,8,8,8,,2014,42,11,5200,6,prestressed,open,1.9
0102,7,6,7,,1988,65,12.5,14000,3,steel,open,1.4
0103,5,5,6,,1962,18,8,900,14,concrete,open,1.1
0104,4,5,5,,1951,27,7.5,350,22,steel,posted,0.8
0105,6,4,5,,1940,12,6,80,9,timber,posted,0.6
0106,3,3,4,,1931,35,6.5,150,30,steel,closed,0.3
0107,,,,7,1995,8,14,2600,4,concrete,open,1.7
0108,,,,4,1958,7,10,600,11,steel,open,1.0
0109,9,9,9,,2023,120,15,22000,8,prestressed,open,2.2
0110,6,7,5,,1974,54,10,3100,5,concrete,open,1.25
0111,5,6,6,,1969,22,9,,,,,
0112,,6,6,,1980,15,9,1200,2,concrete,open,1.3
"""
SCREENING = """\
# Twelve made-up bridges, with a condition model that was fitted to made-up NBI files.
format: 1
title: A made-up inventory
horizon: 30
discount_rate: 0.03
bridges: ratings.csv
nbi: {condition_model: condition-model.json, year: 2025}
policies:
  sound: {kind: threshold, indicator: availability, limit: 0.5}
  planned:
    kind: fixed
    actions: [{action: preserve, year: 3}, {action: repair, year: 12}, {action: replace, year: 20, bridge: "0104"}]
  programme: {kind: budget, annual: 600000, years: 5, residual: cost * availability}
scenarios:
  harsh: {pace: 1.5}
"""
RESULTS_STUDY = """\
# A made-up study with few figures, and with columns of every type.
format: 1
horizon: 8
discount_rate: 0.02
models:
  slab:
    variables:
      truck: {dist: gumbel, mean: 5, cov: 0.1}
    components:
      deck:
        variables: {resistance: {dist: lognormal, mean: 12 - 0.5 * age, std: 1}}
        limit_state: resistance - truck
        cost: 100
    consequences: {indirect: 1e5}
bridges: [{id: "0123"}]
policies:
  fund: {kind: budget, annual: 120, years: 6}
"""


def output_of(*command: object, cwd: Path) -> str:
    return subprocess.run(list(map(str, command)), cwd=cwd, stdout=subprocess.PIPE, text=True, check=True).stdout


def lcma_command(*words: object, cwd: Path) -> str:
    return output_of(sys.executable, "-m", "lcma", *words, cwd=cwd)


def write_screening_study(folder: Path, scratch: Path) -> None:
    """The two NBI files are 12 years apart, and each rating falls by a Poisson number of steps between them."""
    count = 600
    rng = np.random.default_rng(0)
    built, material = rng.integers(1935, 2005, count), rng.choice([1, 3, 5, 7], count)
    earlier = rng.integers(5, 10, (count, 3))
    later = np.maximum(earlier - rng.poisson(rng.uniform(0.4, 1.8, (count, 1)), (count, 3)), 3)
    for year, ratings in ((10, earlier), (22, later)):
        rows = []
        for number, (deck, superstructure, substructure) in enumerate(ratings):
            items = {"i58": deck, "i59": superstructure, "i60": substructure}
            if number % 6 == 0:
                items = CULVERT | {"i62": deck}
            rows.append(row(number + 1, i27=built[number], i43A=material[number], i90=f"10{year}", **items))
        (scratch / f"XX{year}.txt").write_text(delimited(*rows))
    folder.mkdir()
    lcma_command("fit", "XX10.txt", "XX22.txt", "--out", folder / "condition-model.json", cwd=scratch)
    (folder / "ratings.csv").write_text(INVENTORY)
    (folder / "study.yaml").write_text(SCREENING)


def write_results_folder(scratch: Path) -> None:
    for folder in (scratch, FROZEN):
        (folder / "results-study.yaml").write_text(RESULTS_STUDY)
    lcma_command("run", "results-study.yaml", "--cores", 1, cwd=scratch)
    shutil.copytree(scratch / "results", FROZEN / "results", ignore=shutil.ignore_patterns(".lcma"))


def main() -> None:
    commit = output_of("git", "rev-parse", "HEAD", cwd=HOME)
    if not commit.startswith(RELEASE) or output_of("git", "status", "--porcelain", cwd=HOME):
        sys.exit(f"The lcma in {HOME} is no clean checkout of {RELEASE}.")
    if FROZEN.exists():
        sys.exit("The release is frozen already. List a change in corrections.yaml.")

    shutil.copytree(HOME / "config", FROZEN / "studies", ignore=shutil.ignore_patterns("config.yaml"))
    with tempfile.TemporaryDirectory() as scratch:
        write_screening_study(FROZEN / "studies" / "screening", Path(scratch))
        write_results_folder(Path(scratch))
        (FROZEN / "schema.json").write_text(lcma_command("schema", cwd=Path(scratch)))

    bridge_columns = {}
    for study in values.studies():
        results = values.analyze(study)
        bridge_columns[study] = interface.dtypes(results.bridges)
        for name in values.KEYS:
            rows = values.reduced(name, getattr(results, name))
            if len(rows):
                values.write(name, rows, FROZEN / "values" / study / f"{name}.parquet")

    described = {
        "commit": RELEASE,
        "commands": interface.commands(),
        "signatures": interface.signatures(),
        "rules": interface.rules(),
        "tables": {name: interface.dtypes(table(name)) for name in SCHEMAS},
        "bridge_columns": bridge_columns,
    }
    (FROZEN / "interface.json").write_text(json.dumps(described, indent=1) + "\n")


if __name__ == "__main__":
    main()
