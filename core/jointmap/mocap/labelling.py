"""Decides from names alone which points of a file are markers, and where on the rig they belong."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..errors import JointmapError, unknown
from ..files.clips import MarkerClip
from ..rig import Rig
from .mapping import LEAVE_OUT
from .marker_names import MARKER_SETS, Site, bare, likeliest_set, site_of, why_no_marker

_SPREAD_OF_A_POINT = 0.012
_FEWEST_KNOWN = 4


@dataclass
class Labels:
    """Markers with a site, markers without one yet (each with its bone, if that is given), and what is left out."""

    sites: dict[str, Site] = field(default_factory=dict)
    strangers: dict[str, str | None] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    given: set[str] = field(default_factory=set)


def of_actor(clip: MarkerClip, actor: str | None, guesses: list[str]) -> list[str]:
    """The names of one actor's points. By default that is the actor with the most."""
    counts = Counter(name.rpartition(":")[0] for name in clip.names if ":" in name and not why_no_marker(name, ()))
    if actor is not None and actor not in counts:
        raise JointmapError(unknown("actor", actor, counts))
    if len(counts) < 2:
        return list(clip.names)
    if actor is None:
        actor = counts.most_common(1)[0][0]
        guesses.append(f"of the actors {', '.join(counts)} in {clip.source}, {actor} is fitted")
    return [name for name in clip.names if name.rpartition(":")[0] == actor]


def label(
    visible: Mapping[str, bool], computed: Mapping[str, str], rig: Rig, mapping: Mapping[str, str], guesses: list[str]
) -> Labels:
    """`visible` has every name, and whether it is ever seen."""
    labels, short = Labels(), {bare(name): name for name in visible}
    for name in mapping:
        if name not in visible and name not in short:
            raise JointmapError(f"the mapping names an {unknown('marker', name, visible)}")
    meanings = {name if name in visible else short[name]: meaning for name, meaning in mapping.items()}
    marker_set = likeliest_set([name for name in visible if name not in computed])
    for name, seen in visible.items():
        site = _site(name, [marker_set], rig)
        reason = f"computed: {computed[name]}" if name in computed else why_no_marker(name, visible)
        if meanings.get(name) == LEAVE_OUT or not seen:
            labels.left_out[name] = "left out by the mapping" if seen else reason or "never seen"
        elif name in meanings:
            labels.given.add(name)
            if meant := _meaning(name, meanings[name], [marker_set, *MARKER_SETS], rig):
                labels.sites[name] = meant
            else:
                labels.strangers[name] = rig.bone_names[rig.skeleton.index(meanings[name])]
        elif reason and not site:
            labels.left_out[name] = reason
        elif site:
            labels.sites[name] = site
        else:
            labels.strangers[name] = None
    if len(labels.sites) < _FEWEST_KNOWN:
        raise JointmapError(
            f"only {len(labels.sites)} marker names are known, and {_FEWEST_KNOWN} are needed; a mapping file can "
            f"say what they are, with lines like '{next(iter(labels.strangers), 'M1')} = LASI'"
        )
    if set(labels.sites) - labels.given:
        guesses.append(f"the names are read as those of {marker_set}")
    return labels


def _site(name: str, marker_sets: Sequence[str], rig: Rig) -> Site | None:
    """A point of the rig with that very name comes first: a subject's saved rig has one for each marker."""
    site = next(filter(None, (site_of(name, each, rig) for each in marker_sets)), None)
    if point := rig.points.get(name) or rig.points.get(bare(name)):
        return Site(point.bone, np.array(point.at), site.spread if site else _SPREAD_OF_A_POINT)
    return site


def _meaning(name: str, meaning: str, marker_sets: Sequence[str], rig: Rig) -> Site | None:
    """None for a bone alone: where the marker is on it is then found from the motion."""
    bone, *place = meaning.rsplit(maxsplit=3) or [""]
    if len(place) == 3 and bone in rig.bone_names:
        try:
            at = np.array(place, float)
        except ValueError:
            at = np.full(3, np.nan)
        if not (np.abs(at) < 100).all():
            raise JointmapError(f"the mapping of {name!r} needs three numbers in metres after its bone")
        return Site(bone, at, _SPREAD_OF_A_POINT)
    if site := _site(meaning, marker_sets, rig):
        return site
    if meaning not in rig.bone_names:
        choices = (*rig.point_names, *rig.bone_names)
        raise JointmapError(f"the mapping of {name!r}: {unknown('marker name, point or bone', meaning, choices)}")
    return None
