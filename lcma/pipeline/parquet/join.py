"""Join the files of a table's parts into one."""

from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from lcma.pipeline.parquet import layout
from lcma.pipeline.parquet.footer import description_of, is_own
from lcma.pipeline.parquet.write import write_arrow


def join(parts: Sequence[Path], target: Path) -> None:
    """A column that some of them lack is null in their rows."""
    footers = [pq.read_metadata(part) for part in parts]
    first, *others = (footer.schema.to_arrow_schema() for footer in footers)
    if all(map(is_own, footers)) and all(map(first.equals, others)):
        _copy_row_groups(parts, footers, target)
    else:
        tables = [pq.ParquetFile(part).read() for part in parts]
        write_arrow([pa.concat_tables(tables, promote_options="default")], target)


def _copy_row_groups(parts: Sequence[Path], footers: Sequence[pq.FileMetaData], target: Path) -> None:
    groups = []
    with target.open("wb") as file:
        file.write(layout.MAGIC)
        for part, footer in zip(parts, footers, strict=True):
            own = [_descriptions(footer.row_group(group)) for group in range(footer.num_row_groups)]
            size = sum(chunk.size for chunks in own for chunk in chunks)
            file.write(part.read_bytes().removeprefix(layout.MAGIC)[:size])
            groups += own
        file.write(layout.footer(groups, footers[0].metadata))


def _descriptions(group: pq.RowGroupMetaData) -> list[layout.Description]:
    return [description_of(group.column(column)) for column in range(group.num_columns)]
