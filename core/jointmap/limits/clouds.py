"""Sequences of unlabelled points, from PLY files, a marker file or arrays, in our world."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, length, transform
from ..errors import FileError, JointmapError, unknown
from ..files.c3d import read_c3d
from ..files.clips import FRAME_RATES, LARGEST_NUMBER
from ..files.ply import read_ply
from ..files.text import PathLike
from ..files.trc import read_trc
from ..mocap.world import UP_AXES

Points: TypeAlias = PathLike | Sequence[PathLike] | Sequence[ArrayLike] | Array

_MARKER_READERS = {".c3d": read_c3d, ".trc": read_trc}
_USUAL_RATE = 30.0
_UNITS = np.array([1.0, 0.01, 0.001])
LEAST_POINTS = 12


class Clouds:
    """Iterates over each frame's (points, 3) in metres with Z up, and reads a PLY file only when its turn comes.

    Without a `unit`, given or in the file, it is that of m, cm and mm which brings the cloud nearest to `size`.
    """

    def __init__(
        self, points: Points, size: float, rate: float | None, up: str | None, unit: float | None, placed: Array
    ) -> None:
        self._frames: Sequence[Path | ArrayLike]
        self.source, time = "the points", None
        if paths := _paths(points):
            self.source, self._frames = str(paths[0]), paths
            if len(paths) == 1 and (reader := _MARKER_READERS.get(paths[0].suffix.lower())):
                clip = reader(paths[0])
                self._frames = list(clip.positions[:, [name not in clip.computed for name in clip.names]])
                time, up, unit = clip.time, up or clip.up, clip.unit if unit is None else unit
        else:
            self._frames = list(points)  # type: ignore[arg-type]
        if rate is not None and not FRAME_RATES[0] <= rate <= FRAME_RATES[1]:
            raise JointmapError(f"the frame rate must be from {FRAME_RATES[0]:g} to {FRAME_RATES[1]:g}, not {rate:g}")
        if unit is not None and not 0 < unit < LARGEST_NUMBER:
            raise JointmapError(f"the unit must be a length in metres above zero, not {unit:g}")
        if (up := (up or "Z").upper()) not in UP_AXES:
            raise JointmapError(unknown("up axis", up, UP_AXES))
        self.time = np.arange(len(self._frames)) / (rate or _USUAL_RATE) if rate or time is None else time
        first = next((each for each in map(self._read, range(len(self.time))) if len(each) >= LEAST_POINTS), None)
        if first is None:
            raise JointmapError(f"{self.source}: no frame has the {LEAST_POINTS} points that tracking needs")
        extent = np.linalg.norm(np.subtract(*np.quantile(first, [0.95, 0.05], axis=0))) + 1e-12
        self.unit = unit or float(_UNITS[np.abs(np.log(_UNITS * extent / (size * length(placed[:3, 0])))).argmin()])
        self._to_world, self._to_rig = UP_AXES[up].T * self.unit, np.linalg.pinv(placed)

    def _read(self, index: int) -> Array:
        frame = self._frames[index]
        if isinstance(frame, Path):
            if frame.suffix.lower() != ".ply":
                raise FileError(f"{frame}: points come from .ply files, one a frame, or from one .c3d or .trc file")
            return read_ply(frame)
        try:
            points = np.asarray(frame, dtype=float)
        except (TypeError, ValueError):
            points = np.zeros(1)
        if points.size and (points.ndim != 2 or points.shape[1] != 3):
            raise JointmapError(f"frame {index} of the points needs rows of three numbers")
        points = points.reshape(-1, 3)
        return points[(np.abs(points) < LARGEST_NUMBER).all(axis=1)]

    def __iter__(self) -> Iterator[Array]:
        return (transform(self._to_rig, self._read(index) @ self._to_world) for index in range(len(self.time)))


def _paths(points: Points) -> list[Path]:
    """As given, with a folder's PLY files in the order of the numbers in their names. Empty for arrays."""
    given = [points] if isinstance(points, (str, os.PathLike)) else points
    if not hasattr(given, "__len__"):
        raise JointmapError(f"points are files, a folder, or a list of arrays, not {points!r:.40}")
    paths: list[Path] = []
    for path in (Path(each) for each in given if isinstance(each, (str, os.PathLike))):
        inside = (
            sorted((p for p in path.glob("*") if p.suffix.lower() == ".ply"), key=by_number)
            if path.is_dir()
            else [path]
        )
        if not inside:
            raise FileError(f"{path}: the folder holds no .ply file")
        paths += inside
    return paths


def by_number(path: Path) -> list[str | int]:
    """A sort key that puts frame_9 before frame_10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d+)", str(path)))]
