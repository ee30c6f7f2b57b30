"""Keep fewer digits in the tables that have a row for each bridge and year. Those beyond are most of their bytes."""

import math

import numpy as np
import pandas as pd

from lcma.arrays import Array

MANY_BRIDGES, DIGITS_OF_MANY = 100_000, 5
"""A study of more bridges than any state has keeps so many digits, unless it says otherwise."""
ALL_DIGITS = 16
_FRACTION = 52  # the bits of a float behind its point


def shortened(frame: pd.DataFrame, digits: int) -> pd.DataFrame:
    if digits >= ALL_DIGITS:
        return frame
    reals = (name for name, dtype in frame.dtypes.items() if dtype == np.float64)
    return frame.assign(**{str(name): _rounded(frame[name].to_numpy(), digits) for name in reals})


def _rounded(values: Array, digits: int) -> Array:
    """In binary, so that the last bytes are zeros and take no room. The relative error is below 2 x 10**-digits."""
    dropped = _FRACTION - math.ceil(digits * math.log2(10) - 2)
    bits = np.ascontiguousarray(values).view(np.uint64) + np.uint64(2 ** (dropped - 1))
    rounded = (bits >> np.uint64(dropped) << np.uint64(dropped)).view(float)
    return np.where(np.isfinite(rounded) & np.isfinite(values), rounded, values)
