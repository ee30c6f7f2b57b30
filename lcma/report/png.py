"""Write a picture as a PNG file. Pillow tries five filters on every line, which a chart does not need."""

import struct
import zlib

import numpy as np

from lcma.arrays import Array

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _RGB, _METRE = 8, 2, 1  # the numbers of the PNG specification
_INCH = 0.0254  # metres


def encoded(pixels: Array, dpi: int) -> bytes:
    """From (lines, pixels, 3) bytes."""
    height, width, _ = pixels.shape
    lines = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # each starts with its filter, of which 0 is none
    per_metre = round(dpi / _INCH)
    chunks = {
        b"IHDR": struct.pack(">IIBB3x", width, height, _BITS, _RGB),
        b"pHYs": struct.pack(">IIB", per_metre, per_metre, _METRE),
        b"IDAT": zlib.compress(lines.tobytes(), 1),
        b"IEND": b"",
    }
    return _SIGNATURE + b"".join(_chunk(kind, data) for kind, data in chunks.items())


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
