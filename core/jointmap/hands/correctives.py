"""The covering as corrections to the rest shape, which is the form that shape keys and engines can play.

Each vertex moves, before skinning, by a quadratic in each of the few joint angles that matter most to it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import radians

import numpy as np

from ..arrays import Array, unit
from ..blas import one_thread
from .covering import Covering
from .hand import Hand

SLOTS = 4
KINDS = ("flexion", "pivot", "twist")
# For each kind: which axis of the segment's frame is watched, and along which of its parent's. A flexion is the angle
# atan2(watched . along, watched . second); the others are atan(watched . along), which no flexion changes.
AXES = {"flexion": (1, 2, 1), "pivot": (1, 0, None), "twist": (2, 0, None)}
_MIXED_POSES = 72


@dataclass(frozen=True, eq=False)
class Channel:
    """One angle between two bones, from rest, held within `lower` and `upper`. `frame` is the joint's (3, 3)."""

    joint: str
    kind: str
    parent: str
    bone: str
    frame: Array
    lower: float
    upper: float

    @property
    def directions(self) -> Array:
        """(3, 3) by row, at rest: the watched direction, then the parent's two; the last may be zero."""
        return np.array([np.zeros(3) if axis is None else self.frame[:, axis] for axis in AXES[self.kind]])


def channels_of(hand: Hand, suffix: str = "") -> list[Channel]:
    channels = []
    for segment, parent in zip(hand.segments, hand.parents, strict=True):
        ranges = {"flexion": segment.flexion_range} if segment.number else {}
        if segment.number == 1:
            reach = radians(35 if segment.in_palm else 20)
            ranges |= dict.fromkeys(("pivot", "twist") if segment.in_palm else ("pivot",), (-reach, reach))
        for kind, (lower, upper) in ranges.items():
            bones = hand.bones[parent], segment.bone
            channels.append(Channel(segment.name + suffix, kind, *bones, segment.frame, lower, upper))
    return channels


class Gauge:
    """Reads channels from the motions of `bones`."""

    def __init__(self, channels: Sequence[Channel], bones: Sequence[str]) -> None:
        self._rows = np.array([[bones.index(name) for name in (c.bone, c.parent, c.parent)] for c in channels])
        self._directions = np.array([channel.directions for channel in channels])[..., None]
        self._level = np.array([channel.kind != "flexion" for channel in channels])
        self._bounds = np.array([(channel.lower, channel.upper) for channel in channels]).T

    def __call__(self, motions: Array) -> Array:
        """(..., bones, 4, 4) to (..., channels) in radians."""
        watched, along, second = np.moveaxis(unit((motions[..., self._rows, :3, :3] @ self._directions)[..., 0]), -2, 0)
        angles = np.arctan2(np.sum(watched * along, axis=-1), np.sum(watched * second, axis=-1) + self._level)
        return np.clip(angles, *self._bounds)


@dataclass(frozen=True, eq=False)
class Correctives:
    """`slots` (vertices, SLOTS) index channels; `linear` and `square` are (vertices, SLOTS, 3), by radian."""

    slots: Array
    linear: Array
    square: Array

    @classmethod
    def none(cls, vertices: int) -> Correctives:
        return cls(
            np.zeros((vertices, SLOTS), dtype=int), np.zeros((vertices, SLOTS, 3)), np.zeros((vertices, SLOTS, 3))
        )

    def only(self, vertices: Array) -> Correctives:
        return Correctives(self.slots[vertices], self.linear[vertices], self.square[vertices])

    def offsets(self, angles: Array) -> Array:
        """(..., channels) to (..., vertices, 3), to add to the rest shape."""
        each = angles[..., self.slots][..., None, :]
        return (each @ self.linear + (each * each) @ self.square)[..., 0, :]

    def shapes(self, channel: int) -> tuple[Array, Array]:
        """The two (vertices, 3) offsets that one channel's angle and its square weigh."""
        chosen = (self.slots == channel)[..., None]
        return (self.linear * chosen).sum(axis=1), (self.square * chosen).sum(axis=1)


@one_thread()
def fit_correctives(covering: Covering) -> Correctives:
    """For the covering's vertices and `channels_of` its hand, by least squares over single and mixed poses."""
    hand, skin, channels = covering.hand, covering.skin, channels_of(covering.hand)
    bounds = np.array([(channel.lower, channel.upper) for channel in channels])
    singles = np.concatenate([np.diag(end) for end in (bounds[:, 0], bounds[:, 1], bounds[:, 1] / 2)])
    random = np.random.default_rng(0)
    shares = random.uniform(size=(_MIXED_POSES, len(channels)))
    # Fingers mostly bend together, so half of the mixed poses lean that way.
    together = [channel.kind == "flexion" and not channel.joint.startswith("thumb") for channel in channels]
    shares[::2, together] = 0.2 * shares[::2, together] + 0.8 * np.linspace(0.1, 1.05, _MIXED_POSES // 2)[:, None]
    values = np.concatenate([singles, bounds[:, 0] + np.minimum(shares, 1) * np.diff(bounds)[:, 0]])
    angles = np.zeros((len(values), len(hand.segments), 3))
    angles[:, [hand.index(c.joint) for c in channels], [KINDS.index(c.kind) for c in channels]] = values
    motions = hand.motions(angles)
    wanted = np.concatenate([_before_skinning(covering, some) for some in np.array_split(motions, 16)])

    effects = np.linalg.norm(wanted[: len(singles)], axis=-1).reshape(3, len(channels), len(skin.points)).max(axis=0).T
    slots = np.argsort(-effects, axis=1, kind="stable")[:, :SLOTS]
    read = Gauge(channels, hand.bones)(motions)
    terms = np.hstack([read, read**2])
    columns = np.hstack([slots, slots + len(channels)])
    # A channel that does nothing to a vertex by itself must not pick up what the others leave over.
    idle = np.tile(np.take_along_axis(effects, slots, axis=1) < 1e-4 * hand.size, 2)
    damping = np.where(idle, 1e12, 1e-3)[:, :, None] * np.eye(columns.shape[1])
    normal = (terms.T @ terms)[columns[:, :, None], columns[:, None, :]] + damping
    moments = np.take_along_axis(np.tensordot(terms, wanted, (0, 0)).swapaxes(0, 1), columns[..., None], axis=1)
    linear, square = np.split(np.linalg.solve(normal, moments) * ~idle[..., None], 2, axis=1)
    spare = ((0, 0), (0, SLOTS - slots.shape[1]), (0, 0))
    return Correctives(np.pad(slots, spare[:2]), np.pad(linear, spare), np.pad(square, spare))


def _before_skinning(covering: Covering, motions: Array) -> Array:
    """(poses, vertices, 3): the offsets from rest that skinning takes to the covered skin."""
    hand, skin = covering.hand, covering.skin
    matrices = skin.matrices(motions[:, np.minimum(hand.parts_of(skin.bones), len(hand.segments))])
    x, y, z, shift = np.moveaxis(matrices, -1, 0)
    gap = covering.covered(motions) - (
        x * skin.points[:, :1] + y * skin.points[:, 1:2] + z * skin.points[:, 2:] + shift
    )
    rows = np.cross(y, z), np.cross(z, x), np.cross(x, y)
    # Skinning can flatten a vertex between bones that are half a turn apart, and then no offset would help.
    determinant = np.maximum(np.einsum("...i,...i", x, rows[0]), 0.15)
    return np.stack([np.einsum("...i,...i", row, gap) for row in rows], -1) * (covering.share / determinant)[..., None]
