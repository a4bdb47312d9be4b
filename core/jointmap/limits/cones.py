"""Learned limits as the nearest ordinary cones and ranges, for places that cannot run a search, such as drivers."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..rig import Rig
from ..rigfile.definition import Definition
from ..rigfile.document import Tag
from ..rigfile.editing import Editor, tag
from ..rigfile.kinds import spell
from ..rigfile.mirror import expanded
from .checking import joints_of
from .joint import JointLimit
from .storing import without_learned

_PLANES = np.arange(-180, 180, 22.5)
_ELEVATIONS, _TWISTS = np.arange(0, 181, 5.0), np.arange(-198, 199, 6.0)


def as_cones(rig: Rig) -> Rig:
    """A ball joint gets a cone with twist limits round its surface, and any other dial its widest range.

    How a child depends on its parent is lost. A rig without learned limits comes back as it is.
    """
    if not rig.definition.learned:
        return rig
    editor = Editor(without_learned(rig).xml, rig.source)
    editor.root.children = expanded(editor.root, Definition).children
    for joint in joints_of(rig):
        ranges = dict(
            zip(joint.learned.dials, [(-360, 360)] * 3 if joint.learned.mean else _ranges(joint), strict=True)
        )
        for each in editor.root.walk():
            if each.name == "dial" and (ends := ranges.get(each.attributes["name"].strip())) is not None:
                default = float(each.attributes.get("default", 0))
                ends = min(ends[0], default), max(ends[1], default)
                each.attributes |= {"min": spell(ends[:1], 1), "max": spell(ends[1:], 1)}
        if joint.learned.mean:
            _set_cone(editor, joint)
    return editor.finish()


def _ranges(joint: JointLimit) -> Array:
    """(dials, 2), found by bringing far poses back at every keyframe."""
    count, keyframes = len(joint.learned.dials), joint.learned.keyframes
    far = joint.extent.mean(axis=1) + np.vstack([np.eye(count), -np.eye(count)]) * 300
    if not joint.parent:
        ends = joint.nearest(far)
    else:
        parents = joint.parent.chart.dials(np.array([each.at for each in keyframes]))
        ends = joint.nearest(np.tile(far, (len(parents), 1)), np.repeat(parents, len(far), axis=0))
    return np.column_stack([ends.min(axis=0), ends.max(axis=0)])


def _set_cone(editor: Editor, joint: JointLimit) -> None:
    first, second, twist = joint.learned.dials
    plane, elevation, turn = np.meshgrid(np.radians(_PLANES), _ELEVATIONS, _TWISTS, indexing="ij")
    grid = np.stack([elevation * np.cos(plane), elevation * np.sin(plane), turn], axis=-1).reshape(-1, 3)
    parents = np.zeros((len(grid), len(joint.parent.learned.dials))) if joint.parent else None
    valid, fallback = joint.valid(grid, parents).reshape(plane.shape), joint.extent[2]

    def twists(allowed: Array) -> Array:
        return _TWISTS[allowed][[0, -1]] if allowed.any() else fallback

    at_rest = twists(valid[0, 0] if valid[0, 0].any() else valid.any(axis=(0, 1)))
    edges: list[Tag] = []
    for angle, along in zip(_PLANES, valid, strict=True):
        reached = np.flatnonzero(along.any(axis=1))
        last = max(reached[-1], 1) if len(reached) else 1
        at_edge = at_rest
        if (outer := reached[reached > 0]).size:
            # The cone blends from rest to its edge by the square of the way out: the least squares fit of that.
            blend = np.square(outer / last)
            change = blend @ (np.array([twists(along[row]) for row in outer]) - at_rest) / (blend @ blend)
            at_edge = np.sort(at_rest + change)
        edges.append(tag("edge", plane=angle, angle=_ELEVATIONS[last], twist_range=at_edge.round()))
    new = tag("cone", *edges, swing=f"{first}, {second}", twist=twist, twist_range=at_rest.round())
    for old in editor.root.children:
        if old.name == "cone" and first in map(str.strip, old.attributes["swing"].split(",")):
            old.children, old.attributes = new.children, old.attributes | new.attributes
            return
    editor.add(new)
