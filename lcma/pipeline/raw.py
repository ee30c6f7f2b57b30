"""Long tables of numbers that only pass from job to job, as Arrow files that a reader maps into its memory.

Their floats would shrink by only a third, and encoding and decoding them takes as long as solving some stages.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

_LONG = 10_000  # rows


def can_be_raw(frame: pd.DataFrame) -> bool:
    return len(frame) >= _LONG and all(
        isinstance(name, str) and isinstance(dtype, np.dtype) and dtype.kind in "biuf"
        for name, dtype in frame.dtypes.items()
    )


def write_raw(frame: pd.DataFrame, path: Path) -> None:
    """NaN stays a number, since a column with nulls would have to be copied when it is read."""
    batch = pa.record_batch({name: column.to_numpy() for name, column in frame.items()})
    with path.open("wb") as file, pa.ipc.new_file(file, batch.schema) as writer:
        writer.write_batch(batch)


def read_raw(path: Path) -> pd.DataFrame:
    with pa.memory_map(str(path)) as file:
        batch = pa.ipc.open_file(file).get_batch(0)
    columns = zip(batch.schema.names, batch.columns, strict=True)
    return pd.DataFrame({name: column.to_numpy(zero_copy_only=False) for name, column in columns}, copy=False)
