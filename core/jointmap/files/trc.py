"""TRC: a header, a row of marker names, and a row of coordinates for each frame."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..errors import Place
from .clips import FRAME_RATES, MOST_MARKERS, MOST_SAMPLES, MarkerClip, distinct, metres_in
from .numbers import number, numbers
from .text import PathLike, read_text

MOST_MEGABYTES = 256
_NAMES_ROW = re.compile(r"""[\s"]*Frame\s?#?"?([\s,;])[\s"]*Time\b""", re.I)
_AXES_ROW = re.compile(r"""[\s",;]*X\d*[\s",;]+Y\d*\b""", re.I)


def read_trc(path: PathLike) -> MarkerClip:
    file = str(path)
    lines = read_text(path, MOST_MEGABYTES, legacy_encoding="cp1252").replace("\0", "").split("\n")
    top, found = next(((at, m) for at, line in enumerate(lines[:100]) if (m := _NAMES_ROW.match(line))), (0, None))
    if not found:
        raise Place(file, 1).error("not a TRC file: no line starts with 'Frame#' and 'Time'")
    separator = found[1] if found[1] in ",;" else "\t"

    def cells(line: str) -> list[str]:
        return [cell.strip(' "\xa0') for cell in (line.split(separator) if separator in line else line.split())]

    header, header_place = _header(lines[:top], cells, file)
    names = _names(cells(lines[top])[2:], header.get("nummarkers", ""), Place(file, top + 1))
    width = 2 + 3 * len(names)
    rows: list[Array] = []
    places: list[Place] = []
    for line_number, line in enumerate(lines[top + 1 :], top + 2):
        if line.strip(' \t,;"') and (rows or not _AXES_ROW.match(line)):
            places.append(Place(file, line_number))
            if len(rows) * len(names) > MOST_SAMPLES:
                raise places[-1].error(f"frames times markers may be at most {MOST_SAMPLES:,}; split the trial")
            words = line.split(separator) if separator in line else line.split()
            if len(words) < width == line.count(" ") + 1:
                words = line.split(" ")  # Each tab has become one space.
            # Blanks at the end may be left off, but only where tabs show which cells are blank and the line is whole.
            may_be_short = separator in line and line_number < len(lines)
            rows.append(_row([word.strip(' "') for word in words], width, may_be_short, places[-1]))
    if not rows:
        raise Place(file, top + 1).error("no frames follow the marker names")

    table, notes = np.array(rows), []
    stated = number(header.get("numframes", ""), header_place, gaps=True)
    if stated != len(table) and not math.isnan(stated):
        cause = "; it may be cut short" if stated > len(table) else ""
        notes.append(f"the file states {stated:.0f} frames and holds {len(table)}{cause}")
    time = _time(table, number(header.get("datarate", ""), header_place, gaps=True), places, notes)
    positions = table[:, 2:].reshape(len(table), -1, 3)
    positions[np.isnan(positions).any(axis=2) | ~positions.any(axis=2) & _zero_is_a_gap(positions)] = np.nan
    return MarkerClip(file, names, time, positions, "Y", metres_in(header.get("units", "")), warnings=tuple(notes))


def _zero_is_a_gap(positions: Array) -> Array:
    """Writers put 0 0 0 for a hidden marker. One that is always there may be the origin of a markerless skeleton."""
    return positions.any(axis=(0, 2)) | ((~positions.any(axis=(0, 2))).sum() > 1)


def _header(lines: list[str], cells: Callable[[str], list[str]], file: str) -> tuple[dict[str, str], Place]:
    filled = [(at, line) for at, line in enumerate(lines, 1) if line.strip(" \t,;")]
    for (_, keys), (at, values) in pairwise(filled):
        if "datarate" in keys.lower():
            return dict(zip(filter(None, cells(keys.lower())), filter(None, cells(values)), strict=False)), Place(
                file, at
            )
    return {}, Place(file, 1)


def _names(cells: list[str], stated: str, place: Place) -> tuple[str, ...]:
    """A name stands over each third column, or the names follow each other. A marker may have none."""
    while cells and not cells[-1]:
        cells.pop()
    in_thirds = not any(cells[1::3] + cells[2::3])
    names = cells[::3] if in_thirds else [cell for cell in cells if cell]
    if in_thirds and stated.isdecimal() and len(names) < int(stated) <= MOST_MARKERS:
        names += [""] * (int(stated) - len(names))
    if not 0 < len(names) <= MOST_MARKERS:
        raise place.error(f"{len(names)} marker names; a file needs from 1 to {MOST_MARKERS}")
    return distinct(names)


def _row(words: list[str], width: int, may_be_short: bool, place: Place) -> Array:
    if any(words[width:]):
        raise place.error(f"{len(words)} cells, but the marker names make {width} columns")
    if len(words) < width and not (may_be_short and (len(words) % 3 == 2 or not words[-1])):
        raise place.error(f"{len(words)} of {width} cells: the file is cut short, or it has blank cells and no tabs")
    return numbers(words[:width] + [""] * (width - len(words)), place, gaps=True)


def _time(table: Array, rate: float, places: list[Place], notes: list[str]) -> Array:
    """By frame number and rate where the Time column agrees, since that column is often rounded."""
    frames, time = table[:, 0], table[:, 1]
    usable = FRAME_RATES[0] <= rate <= FRAME_RATES[1] and (np.diff(frames) >= 1).all()
    steady = np.nan_to_num(time[0]) + (frames - frames[0]) / rate if usable else time * np.nan
    if (np.abs(steady - time) < 0.006).all():
        return steady
    faulty = np.isnan(time) | (np.diff(time, prepend=-math.inf) < 1 / FRAME_RATES[1])
    if not faulty.any():
        if usable:
            notes.append(f"the Time column does not agree with the DataRate of {rate:g}; the column is used")
        return time
    if not usable or np.isnan(steady).any():
        raise places[faulty.argmax()].error("the time must be given, and later than in the row before")
    notes.append(f"the Time column does not rise; times come from the DataRate of {rate:g}")
    return steady
