"""The skin upgrade: spreads a character's weights over more of the anatomy than its own bones reach."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, length, unit
from ..pose import Pose
from .followers import Follower
from .roles import SIDES, VERTEBRAE

_TRUNK = ("pelvis", *VERTEBRAE[: VERTEBRAE.index("T4")], "thorax")
_NECK = ("thorax", *VERTEBRAE[VERTEBRAE.index("T2") :])
# Skin slides over the blade, so it goes only part of the way with it.
_BLADE_SHARE = 0.55


@dataclass(frozen=True)
class ExtraBone:
    """A bone to add to the character, at `frame` (4, 4) in the pose that it was modelled in."""

    follower: Follower
    frame: Array
    size: float


def _ease(x: Array) -> Array:
    x = np.clip(x, 0, 1)
    return x * x * (3 - 2 * x)


def _distance_to_triangle(points: Array, corners: Array) -> Array:
    """Near enough for a soft falloff: to the nearest of a grid of points on it."""
    grid = np.array([(i, j, 8 - i - j) for i in range(9) for j in range(9 - i)]) / 8 @ corners
    return np.min([np.linalg.norm(points - each, axis=1) for each in grid], axis=0)


@dataclass
class SkinUpgrade:
    """`pose` is the one that the character was modelled in; `driven` says what each of its bones follows."""

    pose: Pose
    driven: Mapping[str, Follower]
    bones: dict[str, ExtraBone] = field(default_factory=dict)

    def weights(self, vertices: Array, weights: Mapping[str, Array]) -> dict[str, Array]:
        """New (vertices,) weights by bone, with the same sum at each vertex. `bones` collects the extra ones used.

        `vertices` is (vertices, 3) in the rig's frame, and `weights` has the driven bones that the mesh uses.
        """
        self._vertices, self._weights = vertices, {name: values.copy() for name, values in weights.items()}
        for side in SIDES:
            self._trapezius(side)
            self._blade(side)
            for upper, lower, end in (
                ("pelvis", "femur", "tibia"),
                ("femur", "tibia", "talus"),
                ("humerus", "ulna", "hand"),
            ):
                self._half_way(upper if upper == "pelvis" else f"{upper}.{side}", f"{lower}.{side}", f"{end}.{side}")
            self._half_way(f"scapula.{side}", f"humerus.{side}", f"ulna.{side}", also=("thorax", *_TRUNK[6:]))
            self._twist(f"humerus.{side}", f"humerus.{side}", f"ulna.{side}", (-0.8, -0.4, 0))
            self._twist(f"ulna.{side}", f"radius.{side}", f"hand.{side}", (0, 0.33, 0.67, 1))
        self._spine()
        return self._weights

    def _head(self, bone: str) -> Array:
        return self.pose.matrix(bone)[:3, 3]

    def _riding_on(self, *carriers: str) -> list[str]:
        """The character's own bones on these, less a clavicle, which is part of no rigid segment."""
        return [n for n, f in self.driven.items() if f.carrier in carriers and not f.aims_at and n in self._weights]

    def _total(self, bones: list[str]) -> Array:
        return sum((self._weights[name] for name in bones), np.zeros(len(self._vertices)))

    def _take(self, bones: list[str], share: Array | float = 1.0) -> Array:
        taken = self._total(bones) * share
        for name in bones:
            self._weights[name] *= 1 - share
        return taken

    def _give(self, name: str, follower: Follower, like: str, weights: Array, head: Array | None = None) -> None:
        if weights.max(initial=0) > 1e-4:
            frame = self.pose.matrix(like)
            frame[:3, 3] = frame[:3, 3] if head is None else head
            self.bones[name] = ExtraBone(
                follower, frame, min(length(self.pose.rig.graph.bones[like].span), self._width / 5)
            )
            self._weights[name] = self._weights.get(name, 0) + weights

    @property
    def _width(self) -> float:
        return length(self._head("humerus.L") - self._head("humerus.R"))

    def _trapezius(self, side: str) -> None:
        """The slope from the neck to the shoulder's tip, which rises in a shrug instead of folding."""
        start, end, width = self._head("C5"), self._head(f"scapula.{side}"), self._width
        offsets, span = self._vertices - start, end - start
        way = offsets[:, 0] / span[0]
        off_line = np.linalg.norm(offsets - np.outer(way, span), axis=1)
        share = 0.8 * _ease((way - 0.02) / 0.5) * _ease((1.1 - way) / 0.5) * (1 - _ease(off_line / width / 0.2 - 0.5))
        share *= _ease(0.75 - offsets[:, 2] / (0.3 * width))
        bones = self._riding_on(*_TRUNK[1:], *_NECK, "T3", "T4", f"scapula.{side}") + self._clavicles(side)
        # Pivoting at the other shoulder, it lifts the base of the neck about half as far as the tip.
        follower, pivot = Follower("thorax", aims_at=f"scapula.{side}"), end * [-1, 1, 1]
        self._give(f"jm trapezius.{side}", follower, "thorax", self._take(list(dict.fromkeys(bones)), share), pivot)

    def _clavicles(self, side: str) -> list[str]:
        return [
            name for name, each in self.driven.items() if each.aims_at == f"humerus.{side}" and name in self._weights
        ]

    def _blade(self, side: str) -> None:
        """The back over the blade, and the cap of the shoulder."""
        scapula, width = f"scapula.{side}", self._width
        corners = np.array([self.pose.point(f"{side}.{name}") for name in ("scapula_root", "scapula_tip", "acromion")])
        outward = self._vertices[:, 0] * np.sign(corners[2, 0])
        behind = _ease((self._vertices[:, 1] - self._head(f"humerus.{side}")[1]) / (0.3 * width) + 0.3)
        distance = _distance_to_triangle(self._vertices, corners)
        # Measured from where the skin comes nearest, whatever flesh or clothing lies between.
        depth = min(distance[behind > 0.6].min(initial=np.inf), 0.3 * width)
        near = 1 - _ease((distance - depth) / (0.34 * width))
        share = _BLADE_SHARE * near * behind * _ease(outward / (0.3 * width))
        cap = _ease((outward / (0.5 * width) - 0.4) / 0.6)
        taken = self._take(self._riding_on(*_TRUNK[1:], *_NECK[:3], "T3", "T4"), share)
        taken += self._take(self._clavicles(side), np.maximum(share, 0.8 * cap)) + self._take(self._riding_on(scapula))
        self._give(f"jm {scapula}", Follower(scapula), scapula, taken)

    def _half_way(self, upper: str, lower: str, end: str, also: tuple[str, ...] = ()) -> None:
        """Where two bones share the skin, a bone that turns half as far keeps the joint from collapsing."""
        above = self._riding_on(upper, *also) + [name for name in [f"jm {upper}"] if name in self._weights]
        below = self._riding_on(lower)
        first, second = self._total(above), self._total(below)
        each = first * second / np.maximum(first + second, 1e-9)
        taken = self._take(above, each / np.maximum(first, 1e-9)) + self._take(below, each / np.maximum(second, 1e-9))
        self._give(f"jm half {lower}", Follower(upper, aims_at=end, aim_share=0.5), lower, taken)

    def _twist(self, carrier: str, twisting: str, end: str, shares: tuple[float, ...]) -> None:
        start, span = self._head(carrier), self._head(end) - self._head(carrier)
        way, pool = (self._vertices - start) @ unit(span) / length(span), self._take(self._riding_on(carrier))
        knots = np.linspace(0.1, 0.9, len(shares))
        for index, (share, hat) in enumerate(zip(shares, np.eye(len(shares)), strict=True)):
            follower = Follower(carrier, twists_with=twisting, twist_share=share)
            self._give(
                f"jm twist {index} {carrier}",
                follower,
                carrier,
                pool * np.interp(way, knots, hat),
                start + span * knots[index],
            )

    def _spine(self) -> None:
        """By height, and the more widely the farther a vertex is from the spine, or the flanks would ripple.

        The trunk's skin stays below the thorax that carries the shoulders, and the neck's above it.
        """
        pools = [self._take(self._riding_on(*_TRUNK, "T4", "T3")), self._take(self._riding_on(*_NECK[1:]))]
        for bones, pool in zip((_TRUNK, _NECK), pools, strict=True):
            joints = np.array([self._head(name) for name in bones[1:]])
            heights = self._vertices[:, 2]
            axis = np.column_stack([np.interp(heights, joints[:, 2], joints[:, each]) for each in (0, 1)])
            reach = 0.08 * self._width + 0.9 * np.linalg.norm(self._vertices[:, :2] - axis, axis=1)
            # How much of each joint's turn a vertex takes; a bone's weight is the step from its joint to the next.
            above = [np.ones(len(pool)), *(_ease(0.5 + (heights - z) / (2 * reach)) for z in joints[:, 2]), 0 * pool]
            for name, own, following in zip(bones, above, above[1:], strict=False):
                self._give(f"jm {name}", Follower(name), name, pool * np.maximum(own - following, 0))
