"""What sets one component's pace of decay apart from that of another with the same rating."""

from typing import Literal

import numpy as np
import pandas as pd

from lcma.arrays import Array
from lcma.nbi.items import COMPONENTS

Renewed = Literal["no", "repaired", "replaced"]

COVARIATES = ("age", "others", "steel", "prestressed", "timber")
CONTINUOUS = 2  # the first so many are clipped to the range that was fitted
REPAIRED = 7.0


def covariates(component: str, bridges: pd.DataFrame, renewed: Renewed = "no") -> Array:
    """A column for each of COVARIATES. All are 0 for concrete, 40 years old, rated 7.

    `age` is the logarithm of (age + 10) / 50; `others` is the mean rating of the bridge's other components less 7,
    and 0 where it has none.
    """
    age = np.zeros(len(bridges)) if renewed == "replaced" else bridges["age"].to_numpy(float)
    others = bridges[[f"{other}_rating" for other in COMPONENTS if other != component]].to_numpy(float)
    others = np.maximum(others, {"no": 0.0, "repaired": REPAIRED, "replaced": 9.0}[renewed])
    count = (~np.isnan(others)).sum(axis=1)
    return np.column_stack(
        [
            np.log((age + 10) / 50),
            np.nansum(others - 7, axis=1) / np.maximum(count, 1),
            *((bridges["material"] == name).to_numpy(float) for name in ("steel", "prestressed concrete", "timber")),
        ]
    )
