"""The one way that text files are read."""

from __future__ import annotations

import codecs
import os
import re
from pathlib import Path

from ..errors import FileError, Place

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_DECLARATION = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")


def read_bytes(path: PathLike, most_megabytes: int) -> bytes:
    if not isinstance(path, (str, os.PathLike)):
        raise FileError(f"expected a file's path, not {path!r:.40}")
    try:
        with Path(path).open("rb") as file:
            size, most = os.fstat(file.fileno()).st_size, most_megabytes << 20
            # A read reserves all the memory that it is asked for, and a pipe has no size to ask for.
            data = b"" if size > most else b"".join(file.read(1 << 20) for _ in range(most_megabytes + 1))
    except OSError as error:
        raise FileError(f"{path}: cannot be read: {error.strerror}") from None
    if max(size, len(data)) > most:
        raise FileError(f"{path}: larger than the {most_megabytes} MB that such a file may have")
    return data


def read_text(path: PathLike, most_megabytes: int, legacy_encoding: str | None = None) -> str:
    """The file's text with "\\n" line ends, in the encoding that it marks or declares, else UTF-8.

    Give `legacy_encoding` only for formats in which a wrongly guessed letter cannot change a result.
    """
    data = read_bytes(path, most_megabytes)
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise Place(str(path), 1).error(f"unknown encoding {encoding!r}; save the file as UTF-8") from None
    except UnicodeError as error:
        if legacy_encoding is None or encoding != "utf-8":
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise Place(str(path), line).error(f"not valid {encoding.upper()} text; save the file as UTF-8") from None
        text = data.decode(legacy_encoding, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    if start.count(0) > len(start) / 4:
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    declared = _XML_DECLARATION.match(start)
    # A declaration that reads as ASCII cannot be right about UTF-16.
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else "utf-8"
