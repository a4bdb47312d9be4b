"""Fits one joint's surface to its samples, and gives the `<learned>` element that holds it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..rigfile.document import Tag
from ..rigfile.editing import tag
from .chart import chart_of, mean_rotation
from .voxels import closed, spheres_of, voxels_of, without_strays

# A voxel's width as a share of the cloud's root mean square radius, and its bounds in degrees.
_VOXEL, _SMALLEST_VOXEL, _LARGEST_VOXEL = 0.4, 4, 24
_MOST_VOXELS_ACROSS = 24
# In voxels: the bounds of the margin round the samples, and the radius of the narrowest hollow of a surface.
_LEAST_MARGIN, _MOST_MARGIN, _HOLLOW = 0.5, 1.0, 3.2
# A lone primitive's surface lies half-way down its slope, which leaves the other half to blend with neighbours.
_ISO = 0.25
# Keyframes are this many of the parent's voxels wide, and each learns from at least this share of the samples.
_KEYFRAME, _LEAST_SHARE = 2, 0.1
# The share of samples at each end that may pass the rig's own range without moving the stop.
_BEYOND = 0.002
_MOST_SHOWN = 400


@dataclass(frozen=True)
class Cloud:
    """A joint's samples as (samples, dims) `points` of its chart, which of them are `kept`, and the voxel's `size`."""

    mean: tuple[float, ...]
    points: Array
    kept: Array
    size: float

    @classmethod
    def of(cls, dials: Array, is_ball: bool) -> Cloud:
        """From (samples, dials) in degrees."""
        mean = mean_rotation(dials) if is_ball else ()
        points = chart_of(mean).points(chart_of(mean).unwound(dials))
        kept = without_strays(points, _voxel_size(points))
        return cls(mean, points, kept, _voxel_size(points[kept]))

    def with_samples(self, dials: Array) -> Cloud:
        """Other samples, in this cloud's chart and voxels."""
        points = chart_of(self.mean).points(chart_of(self.mean).unwound(dials))
        return Cloud(self.mean, points, without_strays(points, self.size), self.size)


def _voxel_size(points: Array) -> float:
    """An even number of degrees, which keeps the file short."""
    size = np.clip(_VOXEL * np.sqrt(points.var(axis=0).sum()), _SMALLEST_VOXEL, _LARGEST_VOXEL)
    return 2.0 * round(max(size, np.ptp(points, axis=0).max() / _MOST_VOXELS_ACROSS) / 2)


def usual_margin(cloud: Cloud, clips: Array) -> float:
    """Degrees: how far any one clip reaches beyond all the others, as the next one will. `clips` is by sample."""
    cells, rows, _ = voxels_of(cloud.points[cloud.kept], cloud.size)
    distances, clips, reach = np.linalg.norm(cells[:, None] - cells, axis=-1), clips[cloud.kept], 0.0
    for clip in np.unique(clips):
        if (others := clips != clip).any():
            beyond = distances[:, np.unique(rows[others])].min(axis=1)[rows[~others]]
            reach = max(reach, float(np.quantile(beyond, 0.99)))
    return float(np.clip(reach, _LEAST_MARGIN, _MOST_MARGIN)) * cloud.size


def learned_tag(name: str, dials: Sequence[str], cloud: Cloud, seconds: Array, ranges: Array, margin: float) -> Tag:
    """Without spheres yet. `ranges` (dims, 2) are the rig's own: samples may pass them, but no margin does."""
    points, seconds = cloud.points[cloud.kept], seconds[cloud.kept]
    stops = None
    if not cloud.mean:
        least, most = np.quantile(points, [_BEYOND, 1 - _BEYOND], axis=0)
        lower, upper = np.clip(ranges, -360, 360).T
        stops = np.column_stack([np.minimum(lower, np.floor(least)), np.maximum(upper, np.ceil(most))])
    size = cloud.size / 2
    while len((found := voxels_of(points, size))[0]) > _MOST_SHOWN:
        size *= 1.15
    _, rows, counts = found
    middles = np.column_stack([np.bincount(rows, column) / counts for column in points.T]).round()
    return tag(
        "learned",
        name=name,
        dials=", ".join(dials),
        mean=cloud.mean or None,
        stops=stops,
        stiffness=2 * (1 - _ISO**0.5) / margin,
        iso=_ISO,
        seen=np.column_stack([middles, np.maximum(np.bincount(rows, seconds).round(2), 0.01)]),
    )


def spheres(points: Array, size: float, stops: Array | None, hollow: float = _HOLLOW) -> Array:
    rows = spheres_of(closed(voxels_of(points, size)[0], hollow), size)
    if stops is not None:
        rows[:, :-1] = np.clip(rows[:, :-1], *stops.T)
    return np.unique(rows, axis=0)


def keyframes(child: Cloud, parent: Cloud, stops: Array | None) -> tuple[float, list[Tag]]:
    """The spacing, and one keyframe for each large voxel that the parent was seen in.

    A keyframe learns from every sample within a spacing of it, so that it holds whatever it takes part in judging.
    Where those are few it takes the nearest others too: little evidence must not make a narrow limit.
    """
    kept = child.kept & parent.kept if (child.kept & parent.kept).any() else child.kept
    points, above, spacing = child.points[kept], parent.points[kept], _KEYFRAME * parent.size
    tags = []
    for place in voxels_of(above, spacing)[0] * spacing:
        distances = np.linalg.norm(above - place, axis=1)
        near = distances <= max(1.2 * spacing, np.quantile(distances, _LEAST_SHARE))
        tags.append(tag("keyframe", at=place, spheres=spheres(points[near], child.size, stops, 3 * _HOLLOW)))
    return spacing, tags
