"""A hand's skeleton at rest: its segments, their joints' axes, and how the flesh behaves at each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import radians

import numpy as np

from ..arrays import Array, length, unit
from ..errors import JointmapError, UnknownNameError, unknown
from .skin import Skin

FLESH_RANGES = {"rounding": (0.0, 1.0), "portion": (0.05, 0.5), "inflation": (0.0, 1.0), "peak": (0.1, 0.9)}
# Typical ranges of flexion, in degrees, by the joint's place in its finger.
_FINGER_RANGES = {1: (-30, 90), 2: (-10, 105), 3: (-10, 80)}
_THUMB_RANGES = {1: (-35, 35), 2: (-25, 60), 3: (-25, 85)}


@dataclass(frozen=True)
class Flesh:
    """The four parameters of a joint. Amplitudes are shares of the flesh's thickness, reached at full flexion.

    `rounding` is how far the back of the joint swells, over the `portion` of each segment next to it. `inflation` is
    how far the pad of the segment beyond the joint swells, most at `peak` of the way along it.
    """

    rounding: float = 0.08
    portion: float = 0.4
    inflation: float = 0.2
    peak: float = 0.5

    def __post_init__(self) -> None:
        for name, (lower, upper) in FLESH_RANGES.items():
            value = getattr(self, name)
            if not isinstance(value, (int, float)) or not lower - 1e-6 <= value <= upper + 1e-6:
                raise JointmapError(f"{name} must be from {lower:g} to {upper:g}, not {value!r}")


@dataclass(frozen=True, eq=False)
class Segment:
    """Rides on `bone`, from its joint `head` to `tail`. A positive turn about `axis` flexes that joint.

    `number` counts as the human rig's bones do: a finger's metacarpal is 0, and the thumb's is 1.
    """

    finger: str
    number: int
    bone: str
    head: Array
    tail: Array
    axis: Array
    flesh: Flesh = field(default_factory=Flesh)

    @property
    def name(self) -> str:
        return f"{self.finger}_{self.number}"

    @property
    def in_palm(self) -> bool:
        return self.number == (self.finger == "thumb")

    @property
    def frame(self) -> Array:
        """(3, 3), by column: the flexion axis, the way along the segment, and the way that its pad faces."""
        along = unit(self.tail - self.head)
        pad = unit(np.cross(self.axis, along))
        return np.column_stack([np.cross(along, pad), along, pad])

    @property
    def flexion_range(self) -> tuple[float, float]:
        lower, upper = (_THUMB_RANGES if self.finger == "thumb" else _FINGER_RANGES).get(self.number, (-5, 25))
        return radians(lower), radians(upper)


class Hand:
    """Segments, each finger's from the wrist outwards, and the fingers from the thumb to the little one.

    The hand's parts are its segments and then the carpus, which rides on the bone `wrist`. `riders` gives other
    bones that belong to the hand, each with the bone of the part that carries it.
    """

    def __init__(self, wrist: str, origin: Array, segments: Sequence[Segment], riders: Mapping[str, str]) -> None:
        self.wrist, self.origin, self.segments, self.riders = wrist, origin, tuple(segments), dict(riders)
        self.names = tuple(segment.name for segment in segments)
        self.bones = (*(segment.bone for segment in segments), wrist)
        self.fingers: dict[str, list[int]] = {}
        for index, segment in enumerate(segments):
            if length(np.cross(unit(segment.axis), unit(segment.tail - segment.head))) < 1e-3:
                raise JointmapError(f"{segment.name} has no length, or its flexion axis lies along it")
            self.fingers.setdefault(segment.finger, []).append(index)
        self.parents = [index - 1 if index > chain[0] else -1 for chain in self.fingers.values() for index in chain]
        self.frames = np.array([segment.frame for segment in segments])
        self.size = max(length(segment.tail - origin) for segment in segments)

    def index(self, segment: str) -> int:
        if segment not in self.names:
            raise UnknownNameError(unknown("hand joint", segment, self.names))
        return self.names.index(segment)

    def tuned(self, joint: str, axis: Sequence[float] | Array | None = None, **flesh: float) -> Hand:
        """A copy with other `Flesh` parameters, or another flexion axis, at the joint where that segment starts."""
        segments, index = list(self.segments), self.index(joint)
        if wrong := [name for name in flesh if name not in FLESH_RANGES]:
            raise UnknownNameError(unknown("parameter", wrong[0], [*FLESH_RANGES, "axis"]))
        old = segments[index]
        new_axis = old.axis if axis is None else np.asarray(axis, dtype=float)
        if new_axis.shape != (3,) or not np.isfinite(new_axis).all():
            raise JointmapError(f"the flexion axis of {joint} needs three finite numbers")
        segments[index] = replace(old, axis=new_axis, flesh=replace(old.flesh, **flesh))
        return Hand(self.wrist, self.origin, segments, self.riders)

    def parts_of(self, bones: Sequence[str]) -> Array:
        """(bones,): the part that each moves with; one past the carpus for a bone that is not of this hand."""
        parts = {bone: index for index, bone in enumerate(self.bones)}
        return np.array([parts.get(self.riders.get(bone, bone), len(self.bones)) for bone in bones], dtype=int)

    def weights(self, skin: Skin) -> Array:
        """(vertices, parts). What is missing to 1 belongs to the rest of the body."""
        return skin.weights @ np.eye(len(self.bones) + 1)[self.parts_of(skin.bones), :-1]

    def flexions(self, motions: Array) -> Array:
        """(..., segments) in radians from rest, for the parts' (..., parts, 4, 4) motions.

        Each is the angle of the segment's projection on the plane across its axis, so a pivot is no flexion.
        """
        along = motions[..., :-1, :3, :3] @ self.frames[:, :, 1:2]
        seen = ((motions[..., self.parents, :3, :3] @ self.frames).swapaxes(-1, -2) @ along)[..., 0]
        return np.arctan2(seen[..., 2], seen[..., 1])

    def motions(self, angles: Array) -> Array:
        """(..., parts, 4, 4) for each joint's flexion, pivot and twist, (..., segments, 3) in radians."""
        motions = np.tile(np.eye(4), (*angles.shape[:-2], len(self.bones), 1, 1))
        turns = _about(0, angles[..., 0]) @ _about(2, -angles[..., 1]) @ _about(1, angles[..., 2])
        for index, (segment, frame) in enumerate(zip(self.segments, self.frames, strict=True)):
            own = motions[..., index, :, :]
            own[..., :3, :3] = frame @ turns[..., index, :, :] @ frame.T
            own[..., :3, 3] = segment.head - own[..., :3, :3] @ segment.head
            own[...] = motions[..., self.parents[index], :, :] @ own
        return motions


def _about(axis: int, angles: Array) -> Array:
    cross = np.cross(np.eye(3), np.eye(3)[axis])
    return np.eye(3) + np.sin(angles)[..., None, None] * cross + (1 - np.cos(angles))[..., None, None] * (cross @ cross)
