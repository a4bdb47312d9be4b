"""The one way that files are written: aside, then moved into place."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import FileError
from .text import PathLike


@contextmanager
def written_aside(path: PathLike) -> Iterator[Path]:
    """Yields a path of the same name to write to. It replaces `path` only if the block ends well."""
    target = Path(path).resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".jointmap-", dir=target.parent) as folder:
            aside = Path(folder, target.name)
            yield aside
            os.replace(aside, target)
    except OSError as error:
        raise FileError(f"{path}: cannot be written: {error.strerror or error}") from None


def write_text(path: PathLike, text: str) -> None:
    with written_aside(path) as aside:
        aside.write_text(text, encoding="utf-8", newline="\n")
