"""What a marker's name says: where on the body it is, or that it is no marker at all."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ..arrays import Array, length
from ..files.text import read_text
from ..rig import Rig, load

MARKER_SETS = {"skin markers": "skin_markers.txt", "markerless keypoints": "keypoints.txt"}
_SEGMENT_FRAME = re.compile(r"(PEL|HED|TRX|[LR](?:FE|TI|FO|TO|CL|HU|RA|HN))[OALP]")
_COMPUTED = {
    r"Angles?$|(?i:[ _.]angles?$)": "an angle",
    r"(?i)(force|moment|power|grf)s?$": "a force, moment or power",
    r"(?i)cent(re|er)_?of_?mass|^com$": "a centre of mass",
    r"(?i)[hkasew]jc$|joint(cent(re|er))?$": "a joint centre",
    r"(?i)ground$|^mid_?(asis|psis|clavicle)$|^v_": "a virtual point",
}
_UNLABELLED = re.compile(r"\*\d+|(unlabell?ed|unnamed)[ _]?\(?\d*\)?", re.I)


@dataclass(frozen=True)
class Site:
    """Where a marker belongs: on `bone`, at rest `at` (3,), give or take `spread` metres."""

    bone: str
    at: Array
    spread: float


def bare(name: str) -> str:
    """Without the actor's name before it."""
    return name.rpartition(":")[2].strip()


def why_no_marker(name: str, all_names: Collection[str]) -> str | None:
    if _UNLABELLED.fullmatch(bare(name)):
        return "unlabelled"
    if _SEGMENT_FRAME.fullmatch(bare(name)) and all(name[:-1] + axis in all_names for axis in "OALP"):
        return "computed: a segment's frame"
    return next((f"computed: {what}" for form, what in _COMPUTED.items() if re.search(form, bare(name))), None)


@cache
def _table(marker_set: str) -> list[tuple[re.Pattern[str], Site]]:
    """Plain names first."""
    entries = []
    for line in read_text(Path(__file__).with_name(MARKER_SETS[marker_set]), 1).splitlines():
        if line and not line.startswith("#"):
            bone, at, spread, names = line.split("|")
            site = Site(bone.strip(), np.array(at.split(), float), float(spread) / 1000)
            entries += [(name, site) for name in names.split()]
    entries.sort(key=lambda entry: not entry[0].isalnum())
    return [(re.compile(name.replace("*", ".*").replace("#", r"\d+")), site) for name, site in entries]


def _readings(name: str) -> Iterator[tuple[str, str]]:
    """Each way to read a name as a side ("" for none) and the rest."""
    word = re.sub("[^a-z0-9]", "", bare(name).lower()).removesuffix("study")
    yield "", word
    for form in (
        r"(?P<side>left|right)(.+)",
        r"(?P<side>[lr])(.+)",
        r"(.+)(?P<side>left|right)",
        r"(.+)(?P<side>[lr])",
    ):
        if found := re.fullmatch(form, word):
            yield found["side"][0].upper(), word[: found.start("side")] + word[found.end("side") :]
    if found := re.fullmatch(r"(waist|head|back)([lr])(front|back)", word):
        yield found[2].upper(), found[1] + found[3]


@cache
def _human() -> Rig:
    return load("human")


def site_of(name: str, marker_set: str, rig: Rig) -> Site | None:
    for side, word in _readings(name):
        for form, site in _table(marker_set):
            if bool(side) == (site.at[0] > 0) and form.fullmatch(word):
                bone = site.bone if site.bone in _human().bone_names else f"{site.bone}.{side}"
                return _on_rig(Site(bone, site.at * [-1 if side == "R" else 1, 1, 1], site.spread), rig)
    return None


def _on_rig(site: Site, rig: Rig) -> Site | None:
    """From the shipped human to a rig that may have other proportions."""
    if site.bone not in rig.bone_names:
        return None
    ours, theirs = _human().graph.bones[site.bone], rig.graph.bones[site.bone]
    return Site(site.bone, theirs.head + (site.at - ours.head) * length(theirs.span) / length(ours.span), site.spread)


def likeliest_set(names: Collection[str]) -> str:
    """Both sets have an RKnee and an RShoulder. Only skin markers show the bones of the pelvis."""
    skin, keypoints = ([site for name in names if (site := site_of(name, each, _human()))] for each in MARKER_SETS)
    markerless = not any(site.bone == "pelvis" for site in skin) and len(keypoints) >= len(skin)
    return list(MARKER_SETS)[markerless]
