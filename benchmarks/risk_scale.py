"""The mean notional pf of some inventories, from which screening's `TYPICAL_PF` comes.

python -m benchmarks.risk_scale CO22.txt DC22.txt DE22.txt MD17.txt OR22.txt RI22.txt WV22.txt
"""

import json
import sys
import tempfile
from pathlib import Path

import pandas as pd

import lcma


def notional_pf(inventory: Path) -> pd.Series:
    """Of each bridge, in year 0."""
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder) / "study.yaml"
        study.write_text(json.dumps({"horizon": 0, "check": False, "bridges": str(inventory.resolve())}))
        return lcma.analyze(lcma.load_study(study)).system["pf"]


if __name__ == "__main__":
    by_file = {Path(name).name: notional_pf(Path(name)) for name in sys.argv[1:]}
    for name, pf in (by_file | {"all": pd.concat(by_file.values())}).items():
        print(f"{name:<16}{len(pf):>8,} bridges   mean pf {pf.mean():.3g}")
