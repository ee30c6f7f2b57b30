"""Write a table that comes in parts.

Arrow takes ten nanoseconds for every cell, even of a column that never changes, and that was a third of a large run.
So long tables of plain columns are encoded here. Arrow writes all the others, and is the reference for these.
"""

import base64
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lcma.arrays import blocks, first_true
from lcma.pipeline.parquet import layout
from lcma.pipeline.parquet.chunks import Encoder, type_of
from lcma.pipeline.parquet.layout import Codec
from lcma.pipeline.parquet.packing import ROW_GROUP, SEARCHED, Packing, compression_level, packing_of
from lcma.results.schema import Table

_LONG = 10_000  # rows


def write_table(
    table: Table,
    parts: Iterable[pd.DataFrame],
    path: Path,
    metadata: Mapping[bytes, bytes] | None = None,
    is_compact: bool = True,
) -> None:
    """The parts follow one another in the file, and have the first one's columns. Unless the file `is_compact`, time
    counts for more than room."""
    remaining = iter(parts)
    first = next(remaining)
    types = {name: type_of(column) for name, column in first.items()}
    fields = [layout.Field(name, kind) for name, kind in types.items() if isinstance(name, str) and kind is not None]
    if len(first) < _LONG or len(fields) < len(first.columns):
        write_arrow(map(table.to_arrow, chain([first], remaining)), path, metadata)
        return
    packings = {
        field: packing_of(first[field.name].to_numpy()) if field.type is layout.Type.DOUBLE else Packing.DICTIONARY
        for field in fields
    }
    level = compression_level(packings.values())
    encoders = [
        # On floats, Snappy takes about a third of the time and a quarter more room.
        Encoder(field, own, Codec.SNAPPY) if own.is_apart and not is_compact else Encoder(field, own, Codec.ZSTD, level)
        for field, own in packings.items()
    ]
    schema = _with_metadata(table.to_arrow(first[:0]).schema, metadata)
    _by_encoders(chain([first], remaining), encoders, path, schema)


def write_arrow(parts: Iterable[pa.Table], path: Path, metadata: Mapping[bytes, bytes] | None = None) -> None:
    remaining = iter(parts)
    first = next(remaining)
    packings = {
        field.name: packing_of(first[field.name].to_numpy()) if field.type == pa.float64() else Packing.DICTIONARY
        for field in first.schema
    }
    with pq.ParquetWriter(
        path,
        _with_metadata(first.schema, metadata),
        compression="zstd",
        compression_level=compression_level(packings.values()),
        use_dictionary=[name for name, packing in packings.items() if packing is Packing.DICTIONARY],
        use_byte_stream_split=[name for name, packing in packings.items() if packing.is_apart],
        write_statistics=[name for name in packings if name in SEARCHED],
        write_batch_size=ROW_GROUP,
    ) as file:
        for part in chain([first], remaining):
            if len(part):
                file.write_table(pa.Table.from_arrays(part.columns, schema=first.schema), ROW_GROUP)


def _by_encoders(parts: Iterable[pd.DataFrame], encoders: list[Encoder], path: Path, schema: pa.Schema) -> None:
    groups = []
    with path.open("wb", buffering=2**16) as file:
        file.write(layout.MAGIC)
        for part in filter(len, parts):
            columns = [encoder.of(part[encoder.field.name]) for encoder in encoders]
            for rows in blocks(len(part), _row_group(part)):
                chunks = [chunk_of(rows) for chunk_of in columns]
                for page in chain.from_iterable(chunk.pages for chunk in chunks):
                    file.write(page.header)
                    file.write(page.body)
                groups.append([chunk.description for chunk in chunks])
        file.write(layout.footer(groups, schema.metadata | {b"ARROW:schema": base64.b64encode(schema.serialize())}))


def _row_group(part: pd.DataFrame) -> int:
    """Its length. If every bridge has as many rows as the first, each group then has keys like those of the last."""
    ids = part["bridge"].array if "bridge" in part else None
    each = first_true(ids.codes[:ROW_GROUP] != ids.codes[0]) if isinstance(ids, pd.Categorical) else None
    return ROW_GROUP - ROW_GROUP % (each or 1)


def _with_metadata(schema: pa.Schema, metadata: Mapping[bytes, bytes] | None) -> pa.Schema:
    return schema.with_metadata((schema.metadata or {}) | dict(metadata or {}))
