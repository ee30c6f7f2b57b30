"""Thrift's compact protocol, as far as Parquet's headers and footer need it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

_I32, _I64, _BINARY, _LIST, _STRUCT = 5, 6, 8, 9, 12
_LONG_LIST = 15


class Encoded(NamedTuple):
    kind: int
    data: bytes


def varint(number: int) -> bytes:
    """Seven bits to a byte, the lowest first."""
    digits = bytearray()
    while number > 127:
        digits.append(number & 127 | 128)
        number >>= 7
    digits.append(number)
    return bytes(digits)


def i32(number: int) -> Encoded:
    """A number's lowest bit is its sign, and Parquet's are never negative."""
    if not 0 <= number < 2**31:
        raise OverflowError(f"{number} does not fit into a Parquet header")
    return Encoded(_I32, varint(2 * number))


def i64(number: int) -> Encoded:
    return Encoded(_I64, varint(2 * number))


def binary(value: bytes | str) -> Encoded:
    data = value.encode() if isinstance(value, str) else value
    return Encoded(_BINARY, varint(len(data)) + data)


def listed(items: Sequence[Encoded]) -> Encoded:
    """There must be at least one."""
    head = bytes([min(len(items), _LONG_LIST) << 4 | items[0].kind])
    count = varint(len(items)) if len(items) >= _LONG_LIST else b""
    return Encoded(_LIST, b"".join([head, count, *(item.data for item in items)]))


def struct(fields: dict[int, Encoded | None]) -> Encoded:
    """By their numbers, which rise in steps of at most 15. None leaves a field out."""
    data, last = bytearray(), 0
    for number, value in fields.items():
        if value is not None:
            data.append((number - last) << 4 | value.kind)
            data += value.data
            last = number
    data.append(0)
    return Encoded(_STRUCT, bytes(data))


class Reader:
    """Of what these functions write. Of structs, it reads only those of numbers and further such structs."""

    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0

    def take(self, count: int) -> bytes:
        self.position += count
        return self.data[self.position - count : self.position]

    def varint(self) -> int:
        number = shift = 0
        while True:
            digit = self.data[self.position]
            self.position += 1
            number |= (digit & 127) << shift
            if digit < 128:
                return number
            shift += 7

    def struct(self) -> dict[int, Any]:
        fields, number = {}, 0
        while head := self.take(1)[0]:
            number += head >> 4
            fields[number] = self.struct() if head & 15 == _STRUCT else self.varint() >> 1
        return fields
