"""Learns a rig's limits from clips."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import JointmapError
from ..files.dials_csv import Dials
from ..files.text import PathLike
from ..mocap.progress import Progress
from ..rig import Rig, as_rig
from ..rigfile import kinds
from ..rigfile.document import COMMENT, Tag
from ..rigfile.kinds import other_side, spell
from . import surfaces
from .anatomy import Learnable, learnable
from .clips import Clip, Tell, curves_of, degrees_of
from .storing import NOTE, with_learned
from .surfaces import Cloud

_LEAST_FRAMES = 10


def learn(
    clips: Clip | Iterable[Clip],
    rig: Rig | PathLike = "human",
    *,
    parts: Collection[str] | None = None,
    symmetric: bool = True,
    margin: float | None = None,
    progress: Tell = None,
    **fitting: Any,
) -> Rig:
    """The rig with limits round the poses of the clips: files that `mocap.fit` reads, dials CSVs, or dial curves.

    `parts` is by default every ball joint and the hinge after it; one that no clip shows keeps its limits. With
    `symmetric`, each side also learns from the other. `margin` is in degrees beyond the voxels that hold samples; by
    default it follows from their spread and from how much the clips differ. Other options go to `mocap.fit`.
    """
    rig = as_rig(rig)
    listed = list(clips) if isinstance(clips, Iterable) and not isinstance(clips, (str, Mapping)) else [clips]
    if not listed:
        raise JointmapError("learning needs at least one clip")
    if margin is not None and not (isinstance(margin, Real) and 1 <= margin <= 90):
        raise JointmapError(f"the margin must be from 1 to 90 degrees, not {margin!r}")
    joints = {each.name: each for each in learnable(rig, parts)}
    whole = Progress(progress)
    curves = [
        curves_of(clip, rig, list(joints), whole.part(index / len(listed), (index + 1) / len(listed)), **fitting)
        for index, clip in enumerate(listed)
    ]
    paired = {name for name, each in joints.items() if symmetric and _mirrors(rig, each, joints)}
    both: list[Tag] = []
    single: list[Tag] = []
    dials: list[str] = []
    for joint in joints.values():
        if joint.name in paired and other_side(joint.name) < joint.name:
            continue
        sides = [joint, joints[other_side(joint.name)]] if joint.name in paired else [joint]
        if element := _learn_joint(rig, sides, joints, curves, margin):
            (both if joint.name in paired else single).append(element)
            dials += [name for side in sides for name in side.dials]
    if not dials:
        raise JointmapError(f"nothing to learn from: the clips need {_LEAST_FRAMES} frames of {', '.join(joints)}")
    frames = sum(len(each.time) for each in curves)
    note = Tag(COMMENT, {"text": f"{NOTE}from {frames} frames of {len(curves)} clip{'s' * (len(curves) > 1)}. "})
    whole(1)
    return with_learned(rig, [note, *([Tag("mirror", children=both)] if both else []), *single], dials)


def _mirrors(rig: Rig, joint: Learnable, joints: Mapping[str, Learnable]) -> bool:
    """Whether another joint is its mirror image, with the same values for mirrored poses."""
    other = joints.get(other_side(joint.name))
    if other is None or other is joint or other.dials != tuple(map(other_side, joint.dials)):
        return False
    if any(rig.definition.dials[rig.dial_index(name)].flip != "keep" for name in joint.dials):
        return False
    return other.parent == (joint.parent and other_side(joint.parent))


def _samples(rig: Rig, joint: Learnable, shown: Sequence[Dials]) -> Array:
    return np.concatenate([np.empty((0, len(joint.dials))), *(degrees_of(each, rig, joint.dials) for each in shown)])


def _showing(joint: Learnable, curves: Sequence[Dials]) -> list[Dials]:
    return [each for each in curves if not each.keys().isdisjoint(joint.dials)]


def _cloud(rig: Rig, sides: Sequence[Learnable], curves: Sequence[Dials]) -> Cloud | None:
    samples = np.concatenate([_samples(rig, side, _showing(side, curves)) for side in sides])
    return Cloud.of(samples, sides[0].is_ball) if len(samples) >= _LEAST_FRAMES else None


def _learn_joint(
    rig: Rig, sides: list[Learnable], joints: Mapping[str, Learnable], curves: list[Dials], margin: float | None
) -> Tag | None:
    joint, cloud = sides[0], _cloud(rig, sides, curves)
    if cloud is None:
        return None
    shown = [(index, each.time) for side in sides for index, each in enumerate(curves) if _showing(side, [each])]
    seconds = np.concatenate([np.full(len(time), np.ptp(time) / max(len(time) - 1, 1)) for _, time in shown])
    margin = margin or surfaces.usual_margin(cloud, np.concatenate([np.full(len(time), i) for i, time in shown]))
    own = [rig.definition.dials[rig.dial_index(name)] for name in joint.dials]
    element = surfaces.learned_tag(
        joint.name, joint.dials, cloud, seconds, np.array([(d.min, d.max) for d in own]), margin
    )
    stops = np.array(kinds.rows(element.attributes["stops"], 2)) if "stops" in element.attributes else None
    parents = [joints[side.parent] for side in sides if side.parent]
    if parents and (parent := _cloud(rig, parents, curves)):
        above = [_samples(rig, each, _showing(side, curves)) for side, each in zip(sides, parents, strict=True)]
        spacing, element.children = surfaces.keyframes(cloud, parent.with_samples(np.concatenate(above)), stops)
        more = {"parent": parents[0].dials[0], "spacing": spell([spacing])}
    else:
        more = {"spheres": spell(surfaces.spheres(cloud.points[cloud.kept], cloud.size, stops))}
    seen = element.attributes.pop("seen")
    element.attributes |= more | {"seen": seen}
    return element
