"""Finds from the motion what names do not tell: the segment that a marker moves with, and names that are wrong."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ..arrays import Array, length, transform
from ..humanoid.roles import sided
from ..rig import Rig
from .calibration import Calibration
from .marker_names import Site
from .model import bone_motions, placed
from .shape import Shape

# The segments of the human that can carry a marker, and the metres from the bone to the skin.
_GIRTHS = {"pelvis": 0.14, "L3": 0.12, "T10": 0.14, "thorax": 0.15, "head": 0.1}
_GIRTHS |= {
    name: girth
    for base, girth in {
        "scapula": 0.03,
        "humerus": 0.05,
        "ulna": 0.04,
        "hand": 0.09,
        "femur": 0.09,
        "tibia": 0.07,
        "foot": 0.06,
    }.items()
    for name in sided(base)
}
# A marker is on a segment if it wanders less than this in the segment's frame, and is at most this far off the skin.
_MOST_WANDERING, _MOST_OFF_SKIN = 0.045, 0.1
_LOOSE = 0.06


def _off_skin(rig: Rig, name: str, at: Array) -> float:
    bone = rig.graph.bones[name]
    along = np.clip((at - bone.head) @ bone.span / (bone.span @ bone.span), 0, 1)
    return max(length(at - bone.head - along * bone.span) - _GIRTHS.get(name, 0.08), 0)


def rest_place(found: Calibration, bone: str, path: Array) -> Array:
    """Where on a bone at rest a marker with this (frames, 3) path usually lies."""
    seen = ~np.isnan(path[:, 0])
    return np.median(
        transform(np.linalg.inv(bone_motions(found.rig, found.dials[seen], [bone])[:, 0]), path[seen]), axis=0
    )


def _site_at(found: Calibration, base: Rig, bone: str, at: Array) -> Site:
    """A place on the subject's rig as a site of the rig that it was scaled from."""
    factors = Shape(base).factors(found.values)[base.skeleton.index(bone)]
    return Site(bone, base.graph.bones[bone].head + (at - found.rig.graph.bones[bone].head) / factors, _LOOSE)


def tracked_bones(found: Calibration) -> set[str]:
    return {name for bone in found.bones for name in found.rig.graph.lineage(bone)}


def assign(found: Calibration, base: Rig, paths: dict[str, Array], given: dict[str, str | None]) -> dict[str, Site]:
    """A site for each marker that moves with a segment, or that has its bone `given`."""
    rig, tracked = found.rig, tracked_bones(found)
    segments = [name for name in _GIRTHS if name in rig.bone_names] or list(rig.bone_names)
    bones = list(dict.fromkeys([*segments, *filter(None, given.values())]))
    backs = dict(zip(bones, np.linalg.inv(bone_motions(rig, found.dials, bones)).swapaxes(0, 1), strict=True))

    def judged(bone: str, path: Array) -> tuple[float, Array]:
        seen, ours = ~np.isnan(path[:, 0]), rig.graph.bones[bone]
        local = transform(backs[bone][seen], path[seen])
        at = np.median(local, axis=0)
        wandering, doubt = np.percentile(np.linalg.norm(local - at, axis=1), 75), 0.0
        if bone not in tracked:
            # Nothing shows yet how this segment turns. Its markers still keep their distance from its joint.
            distances = np.linalg.norm(local - ours.head, axis=1)
            wandering, doubt = 2 * np.percentile(np.abs(distances - np.median(distances)), 75), 0.012
            if bone.startswith(("humerus", "ulna", "hand", "femur", "tibia")):
                at = ours.head + ours.span / length(ours.span) * np.median(distances)
        off_skin = _off_skin(rig, bone, at)
        fits = wandering < _MOST_WANDERING and off_skin < _MOST_OFF_SKIN
        return float(wandering + doubt + 0.4 * off_skin) if fits else np.inf, at

    def has_tracked_joint(bone: str) -> bool:
        above = [name for name in rig.graph.lineage(bone)[:-1] if name in segments and not name.startswith("scapula")]
        return not above or above[-1] in tracked

    sites = {}
    for name, path in paths.items():
        if not np.isnan(path).all():
            bone = given[name]
            choices = {each: judged(each, path) for each in ([bone] if bone else filter(has_tracked_joint, segments))}
            best = min(choices, key=lambda each: choices[each][0])
            if bone or choices[best][0] < np.inf:
                sites[name] = _site_at(found, base, best, choices[best][1])
    return sites


def _distances(found: Calibration, seen: Array, frames: Array) -> Array:
    """(markers, sites): how far each marker usually is from each site; NaN for one that is not seen."""
    points = placed(found.rig, found.dials[frames], found.bones, found.homes)
    distances = np.linalg.norm(seen[frames][:, :, None] - points[:, None], axis=-1)
    table = np.full(distances.shape[1:], np.nan)
    shown = ~np.isnan(distances).all(axis=(0, 2))
    table[shown] = np.nanmedian(distances[:, shown], axis=0)
    return table


def exchanged(found: Calibration, seen: Array, frames: Array, spreads: Array) -> list[tuple[int, int]]:
    """Pairs of markers that each sit at the other's site throughout these frames."""
    table = _distances(found, seen, frames)
    pairs: list[tuple[int, int]] = []
    wrong = np.flatnonzero(np.diagonal(table) > 0.04 + 1.5 * spreads)
    for first, second in sorted(combinations(wrong, 2), key=lambda pair: table[pair] + table[pair[::-1]]):
        nearer = table[first, second] < 0.6 * table[first, first] and table[second, first] < 0.6 * table[second, second]
        if nearer and not {first, second} & {each for pair in pairs for each in pair}:
            pairs.append((first, second))
    return pairs


def misplaced(found: Calibration, seen: Array, spreads: Array) -> Array:
    """The markers that are nowhere near the site that their name suggests."""
    return np.flatnonzero(np.diagonal(_distances(found, seen, np.arange(len(seen)))) > 0.12 + 2.5 * spreads)
