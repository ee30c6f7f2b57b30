"""Text files in whatever encoding and with whatever line ends an editor or a spreadsheet gave them."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from lcma.errors import StudyError

MAX_BYTES = 1_000_000_000  # of a file, unzipped; the whole US inventory is 270 MB
_PIECE = 2**24

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive or an Office document",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office document",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich-text document",
}
# Windows itself passes the five bytes that its code page leaves undefined; Python's codec refuses them.
_WINDOWS = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_UNDECODED = re.compile("[\udc80-\udcff]")
_CONTROL = bytes([*range(0x09), *range(0x0E, 0x1A), *range(0x1C, 0x20)])


class Text(NamedTuple):
    """Decoded text, its encoding, and a note for the user if that encoding was a guess."""

    text: str
    encoding: str
    notes: tuple[str, ...]


def read_text(path: Path) -> str:
    """The text of a file, without a byte-order mark and with every line ended by a line feed."""
    return read_decoded(path).text


def read_decoded(path: Path) -> Text:
    """As `read_text`, with the encoding that was found or assumed."""
    return refuse_nul(decode(read_bytes(path), path), path)


def seekable(path: Path) -> Path | io.BytesIO:
    """For libraries that open a file themselves."""
    return io.BytesIO(read_bytes(path)) if is_gzip(path) else path


def read_bytes(path: Path, count: int | None = None) -> bytes:
    """The whole of a file, or its first `count` bytes. One that is packed with gzip is unpacked."""
    with opened(path) as file:
        if count is not None:
            return file.read(count)
        is_too_large = path.stat().st_size > MAX_BYTES
        data = b"" if is_too_large else b"".join(islice(iter(lambda: file.read(_PIECE), b""), MAX_BYTES // _PIECE + 1))
    if is_too_large or len(data) > MAX_BYTES:
        raise StudyError(f"the file is larger than the limit of {MAX_BYTES // 10**6:,} MB. Split it.", path)
    return data


def is_gzip(path: Path) -> bool:
    with opened(path) as file:
        return isinstance(file, gzip.GzipFile)


@contextmanager
def opened(path: Path) -> Iterator[io.BufferedIOBase]:
    """For reading in pieces."""
    try:
        if path.is_dir():
            raise StudyError("this is a folder. Name a file in it.", path)
        with path.open("rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise StudyError(f"the gzip file is damaged or cut short ({error}). Download it again.", path) from None
    except FileNotFoundError:
        raise StudyError("there is no such file. Check its name and its folder.", path) from None
    except (OSError, ValueError) as error:
        if isinstance(error, StudyError):
            raise
        cause = getattr(error, "strerror", None) or error
        raise StudyError(f"the file cannot be read ({cause}). Check its name and its permissions.", path) from None


def decode(data: bytes, path: Path | str, *, partial: bool = False) -> Text:
    """Decode the contents of `path`. With `partial` they are only its start, and may end inside a character."""
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise StudyError(f"this is {kind}, not text. Save it as plain text (UTF-8).", path)
    declared = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide(data[:4096])
    encoding = declared or "utf-8"
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(data, final=not partial)
    except UnicodeDecodeError as error:
        if declared:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            cause = f"the file starts as {encoding.upper()} text but is damaged here. Save it again as UTF-8."
            raise StudyError(cause, path, line) from None
        text, encoding = _legacy(data), "windows-1252"
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")  # files joined end to end have marks in the middle
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise StudyError("the file is empty. Check that it was saved.", path)
    start = text[:65536]
    if _controls(start) > len(start) / 50:
        raise StudyError("this is a binary file, not text. Save it as plain text (UTF-8).", path)
    return Text(text, encoding, _guessed(text) if encoding == "windows-1252" else ())


def _controls(text: str) -> int:
    plain = text.encode("ascii", "ignore")
    return len(plain) - len(plain.translate(None, _CONTROL))


def refuse_nul(decoded: Text, path: Path) -> Text:
    """The same text, unless it holds a zero byte, which is the mark of a damaged copy."""
    if (at := decoded.text.find("\x00")) >= 0:
        line = decoded.text.count("\n", 0, at) + 1
        raise StudyError("a zero byte shows that the file is damaged. Save it again as UTF-8.", path, line)
    return decoded


def _wide(start: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told from where the zero bytes of its Latin letters fall."""
    if len(start) < 4:
        return None
    a, b, c, d = (start[i::4].count(0) / len(start[i::4]) for i in range(4))
    if min(c, d) > 0.9 and a < 0.1:
        return "utf-32-le"
    if min(a, b) > 0.9 and d < 0.1:
        return "utf-32-be"
    if b + d > 0.6 and a + c < 0.1:
        return "utf-16-le"
    if a + c > 0.6 and b + d < 0.1:
        return "utf-16-be"
    return None


def _legacy(data: bytes) -> str:
    """Windows-1252; but if UTF-8 explains most of the accents, as after edits in two programs, only for the rest."""
    text = data.decode("utf-8", "surrogateescape")
    sample = "".join(found[0] for found in islice(re.finditer(r"[^\x00-\x7f]", text), 10_000))
    if 2 * len(_UNDECODED.findall(sample)) <= len(sample):
        return _UNDECODED.sub(lambda found: _WINDOWS[ord(found[0]) - 0xDC00], text)
    del text
    return codecs.charmap_decode(data, "strict", _WINDOWS)[0]


def _guessed(text: str) -> tuple[str, ...]:
    """A note that shows the first word whose spelling rests on the guess."""
    found = re.search(r"[^\x00-\x7f]\w{0,20}", text)
    if not found:
        return ()
    before = re.split(r"\W", text[max(found.start() - 20, 0) : found.start()])[-1]
    line = text.count("\n", 0, found.start()) + 1
    return (
        f"The file is not UTF-8 and was read as Windows-1252, which gives '{before}{found[0]}' in line {line}. "
        "If that is wrong, save it as UTF-8.",
    )
