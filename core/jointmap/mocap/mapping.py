"""Mapping files: one `name = meaning` a line, for what a fit should not guess."""

from __future__ import annotations

from ..errors import Place
from ..files.text import PathLike, read_text

LEAVE_OUT = "-"


def read_mapping(path: PathLike) -> dict[str, str]:
    mapping: dict[str, str] = {}
    for line_number, line in enumerate(read_text(path, 1).split("\n"), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            place = Place(str(path), line_number)
            name, _, meaning = (part.strip() for part in line.rpartition("="))
            if not name or not meaning:
                raise place.error(
                    f"{line.strip()[:40]!r} should read like 'M12 = tibia.L', or 'M12 = -' to leave it out"
                )
            if name in mapping:
                raise place.error(f"{name!r} is mapped twice")
            mapping[name] = meaning
    return mapping
