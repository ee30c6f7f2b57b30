"""What the footer of a file of lcma's own says, as Arrow has read it."""

import pyarrow.parquet as pq

from lcma.pipeline.parquet.layout import WRITER, Codec, Description, Encoding, Field, Type


def is_own(metadata: pq.FileMetaData) -> bool:
    return metadata.created_by.startswith(WRITER)


def start_of(chunk: pq.ColumnChunkMetaData) -> int:
    return chunk.dictionary_page_offset or chunk.data_page_offset


def encoding_of(chunk: pq.ColumnChunkMetaData) -> Encoding:
    """That of its values. The footer lists those of the nulls and of the dictionary too."""
    others = (Encoding.RLE.name, Encoding.PLAIN.name)
    return next((Encoding[name] for name in chunk.encodings if name not in others), Encoding.PLAIN)


def description_of(chunk: pq.ColumnChunkMetaData) -> Description:
    statistics = chunk.statistics
    return Description(
        field=Field(chunk.path_in_schema, Type[chunk.physical_type]),
        rows=chunk.num_values,
        nulls=statistics.null_count,
        encoding=encoding_of(chunk),
        codec=Codec[chunk.compression],
        span=(statistics.min_raw, statistics.max_raw) if statistics.has_min_max else None,
        size=chunk.total_compressed_size,
        plain_size=chunk.total_uncompressed_size,
        dictionary_size=chunk.data_page_offset - start_of(chunk),
    )
