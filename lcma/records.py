"""Results as dataclasses of arrays, in which a field that is missing or misspelt is an error."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from lcma.arrays import Array, as_matrix


@dataclass(frozen=True)
class Record:
    """The last axis of every array runs over the same rows. A field may also be another record, or None where the
    model does not define it; anything else is the same for all rows."""

    def _values(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _by_row(self) -> dict[str, Any]:
        return {name: value for name, value in self._values().items() if isinstance(value, np.ndarray | Record)}

    def mapped(self, change: Callable[[Array], Array]) -> Self:
        """With the same change made to every array."""
        changed = {
            name: value.mapped(change) if isinstance(value, Record) else change(value)
            for name, value in self._by_row().items()
        }
        return replace(self, **changed)

    def take(self, rows: Any) -> Self:
        return self.mapped(lambda values: values[..., rows])

    def put(self, rows: Any, other: Self) -> None:
        mine, theirs = self._by_row(), other._by_row()
        if mine.keys() != theirs.keys():  # a gap that was filled unasked would pass for a result
            raise ValueError(f"only one of two {type(self).__name__}s has {sorted(mine.keys() ^ theirs.keys())}")
        for name, value in mine.items():
            if isinstance(value, Record):
                value.put(rows, theirs[name])
            else:
                value[..., rows] = theirs[name]

    def reshaped(self, *shape: int) -> Self:
        """With the last axis split into these."""
        return self.mapped(lambda values: values.reshape(*values.shape[:-1], *shape))

    def _empty(self, count: int) -> Self:
        return self.mapped(lambda values: np.empty((*values.shape[:-1], count), values.dtype))

    @classmethod
    def merged(cls, count: int, parts: Iterable[tuple[Array | slice, Self]]) -> Self:
        """One record from parts that between them give each of `count` rows, each part in rising order."""
        whole = None
        for rows, part in parts:
            if whole is None:
                if (len(range(count)[rows]) if isinstance(rows, slice) else len(rows)) == count:
                    return part
                whole = part._empty(count)
            whole.put(rows, part)
        assert whole is not None
        return whole

    @classmethod
    def concatenated(cls, parts: list[Self]) -> Self:
        joined = {}
        for name, first in parts[0]._by_row().items():
            values = [getattr(part, name) for part in parts]
            joined[name] = first.concatenated(values) if isinstance(first, Record) else np.concatenate(values, axis=-1)
        return replace(parts[0], **joined)

    def arrays(self) -> dict[str, Array]:
        """The fields that are defined, by name, as the columns of a table."""
        return {name: value for name, value in self._by_row().items() if isinstance(value, np.ndarray)}

    def to_frame(self) -> pd.DataFrame:
        """For the store. A field with two axes gets the columns `name[0]`, `name[1]` and so on."""
        columns: dict[str, Array] = {}
        for name, values in self.arrays().items():
            columns |= {name: values} if values.ndim == 1 else {f"{name}[{i}]": row for i, row in enumerate(values)}
        return pd.DataFrame(columns, copy=False)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Self:
        rows: dict[str, list[Array]] = {}
        for column in frame:
            rows.setdefault(column.partition("[")[0], []).append(frame[column].to_numpy())
        return cls(**{name: own[0] if name in frame else as_matrix(own) for name, own in rows.items()})
