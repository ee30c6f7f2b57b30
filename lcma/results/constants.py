"""Long columns of one value that take no memory until they are written to.

Half of the columns of the yearly tables are null in any one study, and a lone component's shares are all 1. Each of
them here maps the same piece again and again, and the system copies a page when it is first written to. So it acts as
any other array does.
"""

import ctypes
import mmap
import os
import sys
from contextlib import suppress
from functools import cache
from typing import IO

import numpy as np

from lcma.arrays import Array

_PIECE = 2**21  # bytes; a whole number of pages on any machine
_MAP_FIXED = 0x10  # Linux's flag, which Python does not name


def common_value(parts: list[Array]) -> float | None:
    """NaN or 1, if these floats are that throughout."""
    telling = [part[:1] if part.strides == (0,) else part for part in parts]
    if np.isnan(parts[0][0]):
        return np.nan if all(np.isnan(own).all() for own in telling) else None
    return 1.0 if parts[0][0] == 1 and all((own == 1).all() for own in telling) else None


def constant(value: float, count: int) -> Array:
    if sys.platform == "linux" and 8 * count > _PIECE:
        with suppress(OSError, AttributeError):  # not every build of Python has files in memory
            return _mapped(_piece(np.float64(value).tobytes()), count)
    return np.full(count, value)


def _mapped(piece: IO[bytes], count: int) -> Array:
    """The pieces are laid over a region of Python's, which gives all of them back when the array goes."""
    starts = range(0, 8 * count, _PIECE)
    values = np.frombuffer(mmap.mmap(-1, len(starts) * _PIECE, mmap.MAP_PRIVATE), float, count)
    access, flags = mmap.PROT_READ | mmap.PROT_WRITE, mmap.MAP_PRIVATE | _MAP_FIXED
    for address in (values.ctypes.data + start for start in starts):
        if _library().mmap(address, _PIECE, access, flags, piece.fileno(), 0) != address:
            raise OSError("the system maps no further memory")
    return values


@cache
def _piece(value: bytes) -> IO[bytes]:
    file = open(os.memfd_create("lcma-constant"), "w+b")  # noqa: SIM115
    file.write(value * (_PIECE // len(value)))
    file.flush()
    return file


@cache
def _library() -> ctypes.CDLL:
    library, pointer, number = ctypes.CDLL(None), ctypes.c_void_p, ctypes.c_int
    library.mmap.argtypes = [pointer, ctypes.c_size_t, number, number, number, ctypes.c_long]
    library.mmap.restype = pointer
    return library
