"""Long tables of numbers that only pass from job to job, as Arrow files that a reader maps into its memory.

Their floats would shrink by only a third, and encoding and decoding them takes as long as solving some stages.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from lcma.arrays import Array

_LONG = 10_000  # rows


def can_be_raw(frame: pd.DataFrame) -> bool:
    return len(frame) >= _LONG and all(
        isinstance(name, str) and isinstance(dtype, np.dtype) and dtype.kind in "biuf"
        for name, dtype in frame.dtypes.items()
    )


def write_raw(frame: pd.DataFrame, path: Path) -> None:
    """NaN stays a number, since a column with nulls would have to be copied when it is read."""
    batch = pa.record_batch({name: _stored(column.to_numpy()) for name, column in frame.items()})
    with path.open("wb") as file, pa.ipc.new_file(file, batch.schema) as writer:
        writer.write_batch(batch)


def _stored(values: Array) -> pa.Array:
    """Many columns have one value throughout, and those are kept as a single run."""
    bits = values.view(f"u{values.itemsize}")
    if bits[0] == bits[-1] and (bits == bits[0]).all():
        return pa.RunEndEncodedArray.from_arrays([len(values)], pa.array(values[:1]))
    return pa.array(values)


def read_raw(path: Path) -> pd.DataFrame:
    with pa.memory_map(str(path)) as file:
        mapped = file.read_buffer()
    batch, whole = pa.ipc.open_file(mapped).get_batch(0), np.frombuffer(mapped, np.uint8)
    columns = [_values(column, whole) for column in batch.columns]
    return pd.DataFrame(dict(zip(batch.schema.names, columns, strict=True)), copy=False)


def _values(column: pa.Array, whole: Array) -> Array:
    """As a view of the `whole` file, so that `as_matrix` can take neighbouring columns as one without a copy."""
    if isinstance(column, pa.RunEndEncodedArray):
        return column.values.to_numpy(zero_copy_only=False).repeat(len(column))
    values = column.to_numpy(zero_copy_only=False)
    if values.dtype == bool:  # which are stored as bits
        return values
    return whole[values.ctypes.data - whole.ctypes.data :][: values.nbytes].view(values.dtype)
