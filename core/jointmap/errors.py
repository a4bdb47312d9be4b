"""The errors that a user can cause."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

_MOST_CHOICES_SHOWN = 40


class JointmapError(Exception):
    """Base of every error that a user can cause. Its text is meant for that user."""


class FileError(JointmapError):
    """A file cannot be read, understood or written."""


class UnknownNameError(JointmapError):
    """A dial, bone, point or part that the rig does not have."""


@dataclass(frozen=True)
class Place:
    """Where something stands in a file."""

    file: str
    line: int

    def error(self, cause: str) -> FileError:
        return FileError(f"{self.file}, line {self.line}: {cause}")


def unknown(kind: str, name: object, choices: Iterable[str]) -> str:
    """The sentence for an unknown name: the likeliest meaning first, then the valid choices."""
    valid = list(choices)
    if not valid:
        return f"unknown {kind} {name!r}; there is none to choose from"
    by_lower_case = {choice.lower(): choice for choice in valid}
    near = [by_lower_case[match] for match in difflib.get_close_matches(str(name).lower(), by_lower_case, n=3)]
    hint = f" (did you mean {near[0]!r}?)" if near else ""
    if len(valid) > _MOST_CHOICES_SHOWN:
        shown = list(dict.fromkeys(near + valid))[:_MOST_CHOICES_SHOWN]
        valid = [*shown, f"and {len(valid) - len(shown)} more"]
    return f"unknown {kind} {name!r}{hint}; choose from: {', '.join(valid)}"
