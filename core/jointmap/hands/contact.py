"""The paper's three contact tools, on the deformed skin."""

from __future__ import annotations

from numbers import Integral

import numpy as np

from ..arrays import Array, frame, transform
from ..errors import JointmapError
from ..pose import Pose
from .rigged import RiggedSkin
from .surface import Surface

# Fine enough that a fingertip cannot step over a plate of a millimetre or two.
_SCAN_STEPS = 400
_HALVINGS = 40


def _check_index(kind: str, index: int, count: int) -> None:
    if not isinstance(index, Integral) or not 0 <= index < count:
        raise JointmapError(f"there is no {kind} {index!r}; choose from 0 to {count - 1}")


def facet_offset(skin: RiggedSkin, pose: Pose, vertex: int, surface: Surface, facet: int) -> Array:
    """(..., 3): a vertex as seen from a triangle's centre. Y is its height above it; X runs along its first edge."""
    _check_index("vertex", vertex, len(skin.skin.points))
    _check_index("facet", facet, len(surface.triangles))
    corners, normal = surface.corners[facet], surface.normals[facet]
    if not surface.areas[facet]:
        raise JointmapError(f"facet {facet} of {surface.name} has no area")
    basis = frame(corners.mean(axis=0), normal, np.cross(corners[1] - corners[0], normal))
    return transform(np.linalg.inv(basis), skin.only(np.array([vertex])).posed(pose)[..., 0, :])


def intersection(skin: RiggedSkin, pose: Pose, bone: str, surface: Surface) -> dict[int, float]:
    """The vertices of one bone's segment that are inside the object, each with its depth. Empty if it is clear."""
    if pose.inputs.ndim > 1:
        raise JointmapError("an intersection is for one pose, not for many frames")
    vertices = np.flatnonzero(skin.owners == skin.rig.skeleton.index(bone))
    depths = -surface.signed_distances(skin.only(vertices).posed(pose))
    return {int(vertex): float(depth) for vertex, depth in zip(vertices, depths, strict=True) if depth > 0}


def contact_angle(
    skin: RiggedSkin,
    start: Pose,
    dial: str,
    vertex: int,
    surface: Surface,
    facet: int | None = None,
    distance: float = 0.0,
) -> float:
    """The value of one dial, nearest to that in `start`, which brings a vertex to `distance` from the object.

    With a `facet`, it is the distance from that triangle's plane. The range is scanned, and the step in which the
    vertex arrives is halved until it is exact.
    """
    _check_index("vertex", vertex, len(skin.skin.points))
    if start.inputs.ndim > 1:
        raise JointmapError("a contact is for one pose, not for many frames")
    rig, column, alone = skin.rig, skin.rig.dial_index(dial), skin.only(np.array([vertex]))

    def misses(values: Array) -> Array:
        inputs = np.tile(start.inputs, (len(values), 1))
        inputs[:, column] = values
        if facet is not None:
            return facet_offset(alone, Pose(rig, inputs), 0, surface, facet)[:, 1] - distance
        return surface.signed_distances(alone.posed(Pose(rig, inputs))[:, 0]) - distance

    lower, upper = np.clip(rig.dial_range(dial), -np.pi, np.pi)
    values = np.linspace(lower, upper, _SCAN_STEPS + 1)
    found = misses(values)
    crossings = np.flatnonzero((found[:-1] > 0) != (found[1:] > 0))
    if not len(crossings):
        nearest = np.abs(found).min() * 1000
        raise JointmapError(f"no value of {dial!r} brings the vertex to {surface.name}; it stays {nearest:.1f} mm away")
    step = crossings[np.abs(values[crossings] + values[crossings + 1] - 2 * start.inputs[column]).argmin()]
    ends = values[step : step + 2].copy()
    for _ in range(_HALVINGS):
        miss = misses(ends.mean(keepdims=True))[0]
        if abs(miss) < 1e-7:
            break
        ends[int((miss > 0) != (found[step] > 0))] = ends.mean()
    return float(ends.mean())
