"""A rig: a skeleton, and the maps from its dials to its bones."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .controls import Controls
from .errors import FileError, JointmapError, UnknownNameError, unknown
from .files.output import write_text
from .files.text import PathLike, read_text
from .graph import Graph
from .pose import Pose
from .rigfile import document
from .rigfile.definition import read_definition, root_of
from .skeleton import Skeleton
from .symbolic.program import Program

_MOST_MEGABYTES = 16
# Far beyond any limit, and small enough that squares stay finite.
LARGEST_INPUT = 1e9


class Rig:
    """Immutable; made by `load`, or from the text of a rig file. `source` names that text in messages."""

    def __init__(self, xml: str, source: str = "<rig>") -> None:
        self.xml = document.with_utf8_declaration(xml)
        self.source = source
        self.definition = read_definition(document.parse(self.xml, source))
        self.graph = Graph(self.definition)
        self.skeleton = Skeleton(self.graph.bones.values())
        self.controls = Controls(self.graph)
        self.name = self.definition.name
        self.bone_names = self.skeleton.names
        self.dial_names = tuple(dial.name for dial in self.definition.dials)
        self.part_names = tuple(part.name for part in self.definition.parts)
        self.points = {point.name: point for point in self.definition.points}
        self.point_names = tuple(self.points)
        self.default_inputs = np.array(
            [dial.default * dial.scale for dial in self.definition.dials] + [1.0] * len(self.part_names)
        )
        self._dial_columns = {name: column for column, name in enumerate(self.dial_names)}
        self._part_columns = {name: column for column, name in enumerate(self.part_names, len(self.dial_names))}

    def __repr__(self) -> str:
        return f"<Rig {self.name!r}: {len(self.bone_names)} bones, {len(self.dial_names)} dials>"

    def __reduce__(self) -> tuple[type[Rig], tuple[str, str]]:
        return Rig, (self.xml, self.source)

    def pose(self, dials: Mapping[str, ArrayLike] | None = None, limits: Mapping[str, ArrayLike] | None = None) -> Pose:
        """The pose for dials in radians and metres, each a number or an array of frames.

        Other dials are at their defaults. `limits` gives parts a limits strength below the usual 1.
        """
        return Pose(self, self.inputs(dials, limits))

    def dial_range(self, name: str) -> tuple[float, float]:
        """The least and the most that a dial can ever be, in radians or metres."""
        dial = self.definition.dials[self.dial_index(name)]
        if joint := self.graph.learned.get(name):
            lower, upper = joint.extent[joint.learned.dials.index(name)].tolist()
            return lower * dial.scale, upper * dial.scale
        lower, upper = self.graph.cones[name].extent(name) if name in self.graph.cones else (dial.min, dial.max)
        return max(lower, dial.min) * dial.scale, min(upper, dial.max) * dial.scale

    def save(self, path: PathLike) -> None:
        write_text(path, self.xml)

    def dial_index(self, name: str) -> int:
        return _column("dial", name, self._dial_columns)

    def inputs(self, dials: Mapping[str, ArrayLike] | None, limits: Mapping[str, ArrayLike] | None = None) -> Array:
        """The graph's inputs, (inputs,) or (frames, inputs): the dials, then the parts' limits strengths."""
        for each in (dials, limits):
            if not (each is None or hasattr(each, "items")):
                raise JointmapError(f"expected a mapping from names to values, not {each!r:.40}")
        given = [(name, self.dial_index(name), _numbers(name, value)) for name, value in (dials or {}).items()]
        for name, value in (limits or {}).items():
            given.append((name, _column("part", name, self._part_columns), np.clip(_numbers(name, value), 0, 1)))
        lengths = {len(values): name for name, _, values in given if values.ndim}
        if len(lengths) > 1:
            counts = ", ".join(f"{name!r} has {count}" for count, name in lengths.items())
            raise JointmapError(f"the dials have different numbers of frames: {counts}")
        inputs = np.tile(self.default_inputs, (*lengths, 1))
        for _, column, values in given:
            inputs[..., column] = values
        return np.clip(inputs, -LARGEST_INPUT, LARGEST_INPUT, out=inputs)

    def bases(self, inputs: Array) -> Array:
        """(..., bones, 7): each bone's location and quaternion in its own rest frame."""
        return self._basis_program(inputs).reshape(*inputs.shape[:-1], len(self.bone_names), 7)

    def dials_in_force(self, inputs: Array) -> Array:
        """(..., dials): the dials after every limit. Posing with them gives the same pose."""
        return self._dial_program(inputs)

    @cached_property
    def _basis_program(self) -> Program:
        return Program(self.graph.inputs, [value for name in self.bone_names for value in self.graph.basis(name)])

    @cached_property
    def _dial_program(self) -> Program:
        return Program(self.graph.inputs, [self.graph.channel(d.name) * d.scale for d in self.definition.dials])


def _column(kind: str, name: str, columns: dict[str, int]) -> int:
    if name not in columns:
        raise UnknownNameError(unknown(kind, name, columns))
    return columns[name]


def _numbers(name: str, value: ArrayLike) -> Array:
    try:
        values = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise JointmapError(f"{name!r} needs a number or an array of numbers, not {value!r:.40}") from None
    if values.ndim > 1:
        raise JointmapError(f"{name!r} needs one value a frame, but has the shape {values.shape}")
    if not np.isfinite(values).all():
        where = f" in frame {np.argmin(np.isfinite(values))}" if values.ndim else ""
        raise JointmapError(f"{name!r} is NaN or infinite{where}")
    return values


def shipped_folder() -> Path:
    """A wheel carries it inside the package; a checkout has it at its top."""
    package = Path(__file__).resolve().parent
    return package / "rigs" if (package / "rigs").is_dir() else package.parents[1] / "rigs"


def shipped_rigs() -> dict[str, Path]:
    """By name."""
    return {path.stem: path for path in sorted(shipped_folder().glob("*.xml"))}


def shipped_limits() -> dict[str, Path]:
    """Shipped rigs with learned limits, by name. A file holds only the limits, and names their rig."""
    return {path.stem: path for path in sorted(shipped_folder().glob("limits/*.xml"))}


def is_shipped(rig: PathLike) -> bool:
    """Whether `load` takes this as a name and not as a path."""
    return rig in (*shipped_rigs(), *shipped_limits())


def _with_limits(path: Path) -> Rig:
    (addition,) = document.parse(read_text(path, _MOST_MEGABYTES), path.name).elements()
    base = shipped_rigs()[addition.attributes["rig"]]
    whole = document.parse(read_text(base, _MOST_MEGABYTES), base.name)
    root_of(whole).children += addition.children
    return Rig(document.write(whole), path.name)


def as_rig(rig: Rig | PathLike) -> Rig:
    return rig if isinstance(rig, Rig) else load(rig)


def load(rig: PathLike) -> Rig:
    """A shipped rig by its name, or the rig file at a path."""
    if not isinstance(rig, (str, os.PathLike)):
        raise JointmapError(f"expected a shipped rig's name or a path, not {rig!r:.40}")
    shipped, limits = shipped_rigs(), shipped_limits()
    if isinstance(rig, str) and rig in shipped:
        return Rig(read_text(shipped[rig], _MOST_MEGABYTES), shipped[rig].name)
    if str(rig) in limits and (isinstance(rig, str) or not Path(rig).exists()):
        return _with_limits(limits[str(rig)])
    if not Path(rig).suffix and not Path(rig).exists():
        raise FileError(f"no such file, and an {unknown('shipped rig', str(rig), [*shipped, *limits])}")
    return Rig(read_text(rig, _MOST_MEGABYTES), str(rig))
