"""Dials CSV: a `time` column in seconds and one column a dial, in degrees and metres."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import FileError, JointmapError, Place, unknown
from ..rig import LARGEST_INPUT, Rig, as_rig
from .output import write_text
from .text import PathLike, read_text

_MOST_MEGABYTES = 512
# A spreadsheet runs a cell that starts like this as a formula, unless an apostrophe stands before it.
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


class Dials(dict[str, Array]):
    """Dial curves by name, in radians and metres, each as long as `time` (seconds). `Rig.pose` accepts it."""

    def __init__(self, time: ArrayLike, curves: Mapping[str, ArrayLike]) -> None:
        self.time = np.asarray(time, dtype=float)
        if self.time.ndim != 1 or not np.isfinite(self.time).all() or (np.diff(self.time) <= 0).any():
            raise JointmapError("the times must be a list of seconds, each later than the one before")
        for name, values in curves.items():
            if np.ndim(values) and np.shape(values) != self.time.shape:
                raise JointmapError(f"{name!r} has {np.size(values)} values for {self.time.size} times")
            self[name] = np.full(self.time.shape, values, dtype=float)


def read_dials(path: PathLike, rig: Rig | PathLike | None = None) -> Dials:
    """The curves of a CSV. A blank cell takes its value from the rows round it.

    With `rig`, names are checked against it and units taken from it. Without, a dial is an angle unless the human
    rig has it in another unit.
    """
    rows = _rows(read_text(path, _MOST_MEGABYTES, legacy_encoding="cp1252"), str(path))
    place, header = next(rows)
    dials = {dial.name: dial for dial in as_rig(rig or "human").definition.dials}
    names = [_column_name(cell, list(dials)) for cell in header]
    for name in names:
        if name and names.count(name) > 1:
            raise place.error(f"the column {name!r} stands twice")
        if rig and name not in (*dials, "time", ""):
            raise place.error(unknown("dial", name, dials))
    places, table = [], []
    for place, row in rows:
        if len(row) < len(names) or any(row[len(names) :]):
            raise place.error(f"{len(row)} cells, but the header has {len(names)}")
        places.append(place)
        table.append([_number(cell, name, place) for cell, name in zip(row, names, strict=False)])
    if not table:
        raise place.error("no rows follow the header")
    columns = dict(zip(names, np.array(table).T, strict=True))
    columns.pop("", None)
    time = columns.pop("time")
    if (faulty := np.isnan(time) | (np.diff(time, prepend=-math.inf) <= 0)).any():
        raise places[faulty.argmax()].error("time must be given, and later than in the row before")
    curves = {}
    for name, values in columns.items():
        if (given := ~np.isnan(values)).any():
            scale = dials[name].scale if name in dials else math.pi / 180
            curves[name] = np.interp(time, time[given], values[given]) * scale
    return Dials(time, curves)


def write_dials(path: PathLike, dials: Dials, rig: Rig | PathLike = "human") -> None:
    if not isinstance(dials, Dials):
        raise JointmapError(f"a CSV needs times: give jointmap.Dials(time, curves), not {dials!r:.40}")
    rig = as_rig(rig)
    text = io.StringIO()
    names = [f"'{name}" if name.startswith(_FORMULA_STARTS) else name for name in dials]
    csv.writer(text, lineterminator="\n").writerow(["time", *names])
    columns = [values / rig.definition.dials[rig.dial_index(name)].scale for name, values in dials.items()]
    np.savetxt(text, np.column_stack([dials.time, *columns]).round(7) + 0.0, fmt="%.10g", delimiter=",")
    write_text(path, text.getvalue())


def _rows(text: str, file: str) -> Iterator[tuple[Place, list[str]]]:
    """The header and the rows below it that hold anything, with decimal points for decimal commas."""
    lines = text.split("\n")
    for above, line in enumerate(lines[:100]):
        for separator in sorted(",;\t", key=line.count, reverse=True):
            if "time" not in (cell.strip(' "').lower() for cell in line.split(separator)):
                continue
            reader = csv.reader(lines[above:], delimiter=separator, skipinitialspace=True)
            try:
                for index, row in enumerate(reader):
                    cells = [cell.strip().replace(",", ".") if index else cell.strip() for cell in row]
                    if any(cells):
                        yield Place(file, above + reader.line_num), cells
            except csv.Error as error:
                raise Place(file, above + reader.line_num).error(str(error)) from None
            return
    raise FileError(f"{file}, line 1: no header with a 'time' column; it should read like 'time,knee_flexion.L'")


def _column_name(cell: str, known: list[str]) -> str:
    name = cell.removeprefix("'")
    if name in known:
        return name
    return next((each for each in ("time", *known) if each.lower() == name.lower()), name)


def _number(cell: str, column: str, place: Place) -> float:
    if not cell:
        return math.nan
    if not column:
        raise place.error(f"{cell!r} stands in a column without a name")
    try:
        value = float(cell.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise place.error(f"{column}: {cell!r} is not a finite number")
    if column != "time" and abs(value) >= LARGEST_INPUT:
        raise place.error(f"{column}: {cell!r} is too large for a dial")
    return value
