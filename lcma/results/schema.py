"""What a table is: its columns, each with a type, a unit and a description."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lcma.arrays import Array, blocks, runs
from lcma.errors import suggest
from lcma.results.constants import common_value, constant

_PIECE = 2**15  # rows
_LONG_RUN = 10  # rows with one text, which are quicker to spell out as a run


@dataclass(frozen=True)
class Column:
    name: str
    description: str
    unit: str = ""
    dtype: Literal["float", "int", "Int64", "bool", "boolean", "str", "object"] = "float"
    """As pandas spells it. `Int64` and `boolean` can be null, and `object` is a list."""
    is_optional: bool = False
    """Then the table has it only where it is given."""

    def filled(self, values: Any, count: int) -> Any:
        """A single value stands for every row. It takes no memory, and cannot be written to until it is copied."""
        is_single = not np.ndim(values)
        if self.dtype in ("float", "int", "bool"):
            numbers = np.asarray(values, self.dtype)
            return np.broadcast_to(numbers, count) if is_single else numbers
        if isinstance(values, pd.Categorical) and self.dtype == "str":
            return values  # see `coded`
        if not is_single:
            return pd.Series(values, dtype=self.dtype, copy=False).array
        if self.dtype == "str":
            return _repeated(values, count)
        return pd.array([values], dtype=self.dtype).take(np.zeros(count, np.intp))


@dataclass(frozen=True)
class Table:
    """A table is known by its name. One that only passes from stage to stage has a name that starts with _."""

    name: str
    description: str = field(compare=False)
    columns: tuple[Column, ...] = field(default=(), compare=False, repr=False)
    is_open: bool = field(default=False, compare=False)
    """Whether it has further columns that depend on the study."""
    is_always_written: bool = field(default=False, compare=False)
    """Even if it has no rows."""
    unneeded: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    """Columns that a reader may leave out."""

    def only(self, names: Collection[str]) -> "Table":
        """For a caller who needs only these columns."""
        return replace(self, unneeded=frozenset(column.name for column in self.columns if column.name not in names))

    def for_reading(self, numbers: Collection[str]) -> "Table":
        """For a caller who needs only these of its columns of floats."""
        return self.only([*numbers, *(column.name for column in self.columns if column.dtype != "float")])

    @property
    def is_intermediate(self) -> bool:
        return self.name.startswith("_")

    @property
    def names(self) -> list[str]:
        """Of the columns that it always has."""
        return [column.name for column in self.columns if not column.is_optional]

    def frame(self, values: Mapping[str, Any] | pd.DataFrame | None = None) -> pd.DataFrame:
        """The table with these columns. One that is left out is null, and one that it does not have is an error."""
        given = {name: getattr(own, "array", own) for name, own in ({} if values is None else values).items()}
        declared = {column.name for column in self.columns}
        unknown = [str(name) for name in given if name not in declared]
        if unknown and not self.is_open:
            raise KeyError(f"the table '{self.name}' has no column '{unknown[0]}'. {suggest(unknown[0], declared)}")
        count = next((len(own) for own in given.values() if np.ndim(own)), 0)
        if not count and given.keys() <= set(self.names):
            return self._empty.copy(deep=False)
        present = [column for column in self.columns if not column.is_optional or column.name in given]
        filled = {column.name: column.filled(given.pop(column.name, None), count) for column in present}
        return pd.DataFrame(filled | given, copy=False)

    @cached_property
    def _empty(self) -> pd.DataFrame:
        return pd.DataFrame({c.name: pd.Series(dtype=c.dtype) for c in self.columns if not c.is_optional})

    def stacked(self, parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
        parts = [part for part in parts if len(part)] or parts[:1] or [self.frame()]
        if len(parts) == 1:
            return parts[0]
        is_long = sum(map(len, parts)) > _PIECE
        return _by_column(parts) if is_long and _are_alike(parts) else pd.concat(parts, ignore_index=True)

    def copied(self, parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
        """As `stacked`, with columns that share no memory with the parts or with one another."""
        filled = [part for part in parts if len(part)]
        return _by_column(filled) if filled and _are_alike(filled) else self.stacked(parts).copy()

    def to_arrow(self, frame: pd.DataFrame) -> pa.Table:
        """With each column's description and unit as the metadata of its field."""
        data = pa.Table.from_pandas(spelt_out(frame), preserve_index=False, nthreads=1)
        words = {column.name: {"description": column.description, "unit": column.unit} for column in self.columns}
        fields = [own.with_metadata(words[own.name]) if own.name in words else own for own in data.schema]
        metadata = data.schema.metadata | {b"description": self.description.encode()}
        return pa.Table.from_arrays(data.columns, schema=pa.schema(fields, metadata))


def _are_alike(parts: Sequence[pd.DataFrame]) -> bool:
    first, *others = (part.dtypes for part in parts)
    return all(map(first.equals, others))


def _by_column(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """As `pd.concat`, but a column of one value takes no memory."""
    by_column = zip(*([column for _, column in part.items()] for part in parts), strict=True)
    return pd.DataFrame(dict(zip(parts[0], map(_joined, by_column), strict=True)), copy=False)


def _joined(parts: Sequence[pd.Series]) -> Any:
    if not isinstance(parts[0].dtype, np.dtype) or parts[0].dtype == object:
        return pd.concat(parts, ignore_index=True).copy()
    arrays = [part.to_numpy() for part in parts]
    if arrays[0].dtype == float and (value := common_value(arrays)) is not None:
        return constant(value, sum(map(len, arrays)))
    return np.concatenate(arrays)


def intermediate(name: str, description: str) -> Table:
    """A table that passes between stages, and whose columns are those of the record that it stores."""
    return Table(f"_{name}", description, is_open=True)


class Tables(Protocol):
    def read(self, table: Table, bridges: Sequence[str] | None = None) -> pd.DataFrame:
        """A table, or its rows for some bridges. One that is not there has no rows."""


def sorted_by(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """As a stable `sort_values`, which would make a Python string of every text."""
    by = pa.table({name: pa.array(rows[name]) for name in names}).combine_chunks()
    return rows.take(pc.sort_indices(by, [(name, "ascending") for name in names]).to_numpy()).reset_index(drop=True)


def is_among(column: pd.Series, wanted: Sequence[str] | pd.Series | pd.Index) -> Array:
    """As `isin` for a column of text, which would make an object of Arrow's from each of the texts in turn."""
    found = pc.is_in(pa.array(column, pa.large_string()), pa.array(wanted, pa.large_string()))
    return found.to_numpy(zero_copy_only=False)


def positions_in(known: Sequence[str], column: pd.Series) -> Array:
    """Where each text stands among those that are known, or -1."""
    found = pc.index_in(pa.array(column, pa.large_string()), pa.array(known, pa.large_string()))
    return found.fill_null(-1).to_numpy().astype(int)


def run_starts(frame: pd.DataFrame) -> Array:
    """The rows at which any of these columns of text changes, and the first. A null counts as a change."""
    changes = np.arange(len(frame)) == 0
    for _, column in frame.items():
        values = pa.array(column, pa.large_string())
        changes[1:] |= pc.not_equal(values[1:], values[:-1]).fill_null(True).to_numpy(zero_copy_only=False)
    return np.flatnonzero(changes)


def of_bridges(frame: pd.DataFrame, bridges: Sequence[str] | None) -> pd.DataFrame:
    """What `Tables.read` gives of a table that is in memory."""
    return frame if bridges is None else frame[is_among(frame["bridge"], bridges)].reset_index(drop=True)


def texts(values: Sequence[str | None] | Array, positions: Array) -> Any:
    """A column of text, without making a Python string for each row."""
    if len(values) == 1 and not np.any(positions):
        return _repeated(values[0], len(positions))
    if isinstance(values, np.ndarray) and len(positions) < len(values):
        return pd.array(values[positions], dtype="str")
    return pd.array(values, dtype="str").take(positions)


def coded(values: Sequence[str | None] | Array, positions: Array) -> pd.Categorical:
    """The same for a long table that a stage gives. Whoever reads that table gets plain text, but the store writes the
    codes as they are."""
    return _all_coded(tuple(values), lambda codes: codes.take(positions))


def coded_runs(values: Sequence[str | None] | Array, length: int, rounds: int = 1) -> pd.Categorical:
    """As `coded`, with each value in so many rows in a row, and all of that so many times over."""
    return _all_coded(tuple(values), lambda codes: np.tile(codes.repeat(length), rounds))


def _all_coded(values: tuple[str | None, ...], by_row: Callable[[Array], Array]) -> pd.Categorical:
    codes, dtype = _codes(values)
    return pd.Categorical.from_codes(by_row(codes), dtype=dtype, validate=False)


@lru_cache(maxsize=16)
def _codes(values: tuple[str | None, ...]) -> tuple[Array, pd.CategoricalDtype]:
    codes, names = pd.factorize(pd.array(values, dtype="str"))
    return codes.astype(np.min_scalar_type(-len(names) - 2)), pd.CategoricalDtype(names)


def spelt_out(frame: pd.DataFrame, spell: Callable[[pd.Categorical], Any] | None = None) -> pd.DataFrame:
    """With plain text in place of `coded` text."""
    columns = {name: (spell or spelt)(frame[name].array) for name in _coded_columns(frame)}
    return frame.assign(**columns) if columns else frame


def spelt(column: pd.Categorical) -> Any:
    names, codes = column.categories, column.codes
    if codes.min(initial=0) < 0:
        return texts([*names, None], codes)
    if len(names) == 1:
        return _repeated(names[0], len(codes))
    values = pa.chunked_array(pa.array(names.array, pa.large_string())).combine_chunks()
    if np.count_nonzero(codes[1:] != codes[:-1]) * _LONG_RUN >= len(codes):
        return pd.array(pc.take(values, codes, boundscheck=False), "str")
    starts, lengths = runs(codes)
    return pd.array(
        pc.run_end_decode(pa.RunEndEncodedArray.from_arrays(starts + lengths, values.take(codes[starts]))), "str"
    )


def _coded_columns(frame: pd.DataFrame) -> list[str]:
    return [str(name) for name, dtype in frame.dtypes.items() if isinstance(dtype, pd.CategoricalDtype)]


def _repeated(text: str | None, count: int) -> Any:
    """A long column is made of views of one short piece."""
    piece = _piece(text, min(count, _PIECE))
    return pd.array(
        pa.chunked_array([piece[: own.stop - own.start] for own in blocks(count, _PIECE)], piece.type), "str"
    )


@lru_cache(maxsize=16)
def _piece(text: str | None, count: int) -> pa.Array:
    return pa.repeat(pa.scalar(text, pa.large_string()), count)
