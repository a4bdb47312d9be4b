"""A mesh that shows a rig's anatomy, made from its bones and shapes."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, length, perpendicular, transform, unit
from .components.bone import Bone
from .components.shapes import Plate, Tube
from .rig import Rig

_SIDES = 10
_STEPS_A_SPAN = 4


@dataclass
class SkeletonMesh:
    """In rest coordinates. `weights[bone]` lists (vertex indices, weight); `hollow` flags the dark faces."""

    vertices: list[list[float]] = field(default_factory=list)
    faces: list[list[int]] = field(default_factory=list)
    hollow: list[bool] = field(default_factory=list)
    weights: dict[str, list[tuple[list[int], float]]] = field(default_factory=lambda: defaultdict(list))

    def add(self, rings: Array, bone: str, ends_on: str | None = None, hollow: bool = False) -> None:
        """Skins (rings, sides, 3) points into one closed surface."""
        index = len(self.vertices) + np.arange(rings[..., 0].size).reshape(rings.shape[:2])
        beside = np.roll(index, -1, axis=1)
        quads = np.stack([index[:-1], beside[:-1], beside[1:], index[1:]], axis=-1).reshape(-1, 4)
        faces = [*quads.tolist(), index[0, ::-1].tolist(), index[-1].tolist()]
        self.vertices += rings.reshape(-1, 3).tolist()
        self.faces += faces
        self.hollow += [hollow] * len(faces)
        if ends_on is None:
            self.weights[bone].append((index.ravel().tolist(), 1.0))
            return
        for ring, share in zip(index.tolist(), np.clip(np.linspace(-0.3, 1.1, len(rings)), 0, 1), strict=True):
            self.weights[bone].append((ring, 1 - share))
            self.weights[ends_on].append((ring, share))


def skeleton_mesh(rig: Rig) -> SkeletonMesh:
    mesh = SkeletonMesh()
    for bone in rig.skeleton.bones:
        for rings in {"long": _long_bone, "vertebra": _vertebra, "none": lambda _: []}[bone.shape](bone):
            mesh.add(transform(bone.rest_matrix(), rings), bone.name)
    for shape in rig.definition.shapes:
        if isinstance(shape, Tube):
            mesh.add(_tube(shape.through, shape.radii), shape.bone, shape.ends_on)
        elif isinstance(shape, Plate):
            mesh.add(_plate(shape), shape.bone)
        else:
            mesh.add(_ellipsoid(shape.rest_matrix()), shape.bone, hollow=shape.tone == "hollow")
    return mesh


def _circle(sides: int) -> Array:
    angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _smooth(padded: Array) -> Array:
    """A Catmull-Rom curve from the second point to just before the last but one."""
    t = np.linspace(0, 1, _STEPS_A_SPAN, endpoint=False)[:, None]
    blend = t ** np.arange(4) @ np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2
    return np.concatenate([blend @ padded[start : start + 4] for start in range(len(padded) - 3)])


def _tube(through: ArrayLike, radii: ArrayLike) -> Array:
    points, sizes = np.asarray(through, dtype=float), np.atleast_1d(np.asarray(radii))
    path = np.vstack([_smooth(np.vstack([2 * points[0] - points[1], points, 2 * points[-1] - points[-2]])), points[-1]])
    radius = np.interp(np.linspace(0, 1, len(path)), np.linspace(0, 1, len(sizes)), sizes)
    tangents = unit(np.gradient(path, axis=0))
    sections = list(zip(path, tangents, radius, strict=True))
    for out, size in ((0.5, 0.8), (0.75, 0.35)):
        sections.insert(0, (path[0] - tangents[0] * radius[0] * out, tangents[0], radius[0] * size))
        sections.append((path[-1] + tangents[-1] * radius[-1] * out, tangents[-1], radius[-1] * size))
    rings, across = [], perpendicular(tangents[0])
    for centre, tangent, size in sections:
        across = unit(across - tangent * (across @ tangent))
        rings.append(centre + size * _circle(_SIDES) @ np.array([across, np.cross(tangent, across)]))
    return np.array(rings)


def _ellipsoid(matrix: Array) -> Array:
    sides = 24 if np.abs(matrix[:3, :3]).max() > 0.04 else 12
    latitudes = np.linspace(-1.5, 1.5, sides * 2 // 3)
    circle = _circle(sides)[:: 1 if np.linalg.det(matrix) > 0 else -1]
    return transform(matrix, np.array([[[*(xy * np.cos(up)), np.sin(up)] for xy in circle] for up in latitudes]))


def _plate(plate: Plate) -> Array:
    corners = np.array(plate.outline)
    outline = _smooth(np.vstack([corners[-1], corners, corners[:2]]))
    flat = outline.mean(axis=0)
    dish = np.subtract(plate.middle or flat, flat)
    normal = unit(np.cross(outline - flat, np.roll(outline, -1, axis=0) - flat).sum(axis=0))
    profile = [(0.02, -1), (0.35, -1), (0.7, -1), (0.95, -0.9), (1, 0), (0.95, 0.9), (0.7, 1), (0.35, 1), (0.02, 1)]
    return np.array(
        [flat + (outline - flat) * out + dish * (1 - out**2) + normal * up * plate.thickness / 2 for out, up in profile]
    )


def _long_bone(bone: Bone) -> list[Array]:
    """In the bone's frame: a shaft that swells at both ends."""
    span = length(bone.span)
    radius = (bone.width or span / 8) / 2
    inset = min(radius, span / 4)
    path = np.outer(np.linspace(inset, span - inset, 3), [0, 1, 0])
    return [_tube(path, radius * np.array([1.5, 1.05, 0.95, 0.9, 0.9, 0.9, 0.95, 1.05, 1.35]))]


def _vertebra(bone: Bone) -> list[Array]:
    """In the bone's frame, where -Z is the back: a waisted body, the arch, and its three processes."""
    height = length(bone.span)
    width = bone.width or height * 1.2
    profile = [(0.1, 0.7), (0.1, 0.97), (0.17, 1), (0.5, 0.86), (0.83, 1), (0.9, 0.97), (0.9, 0.7)]
    oval = _circle(14) * [width / 2, -width * 0.39]
    body = np.array([[[x * size, height * up, z * size] for x, z in oval] for up, size in profile])

    def rod(points: list[list[float]], radii: list[float]) -> Array:
        return _tube(np.array(points) * [width, height, -width], np.array(radii) * width)

    arch = rod([[0.3, 0.6, 0.25], [0.34, 0.6, 0.62], [0, 0.5, 0.85], [-0.34, 0.6, 0.62], [-0.3, 0.6, 0.25]], [0.12])
    spinous = rod([[0, 0.5, 0.85], [0, 0.05, 1.45]], [0.13, 0.1, 0.13])
    return [body, arch, spinous, *(rod([[0.33 * s, 0.6, 0.55], [0.9 * s, 0.62, 0.68]], [0.1, 0.08]) for s in (1, -1))]
