"""BVH: a tree of joints with offsets and channels, then a row of channel values for each frame."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..errors import FileError, Place
from .clips import FRAME_RATES, MOST_SAMPLES, SkeletonClip, distinct
from .numbers import number, numbers
from .text import PathLike, read_text

MOST_MEGABYTES = 256
MOST_JOINTS = 2000
_CHANNEL = re.compile(r"([xyz])(position|rotation|scale)", re.I)
_MOTION = re.compile(r"^[^\S\n]*MOTION[^\S\n]*$", re.I | re.M)
_TIMING = re.compile(r"\s*Frames\s*:?\s*(\S+)\s+Frame\s*Time\s*:?\s*(\S+)[^\S\n]*(?:\n|$)", re.I)


@dataclass
class _Joint:
    name: str
    parent: int
    tip: bool = False
    offset: Array = field(default_factory=lambda: np.zeros(3))
    channels: list[tuple[str, int, int]] = field(default_factory=list)  # kind, axis, column


def read_bvh(path: PathLike) -> SkeletonClip:
    file = str(path)
    text = read_text(path, MOST_MEGABYTES, legacy_encoding="cp1252").replace("\0", "")
    motion = _MOTION.search(text)
    if not re.search(r"^\s*ROOT\b", text[:10_000], re.I | re.M):
        raise Place(file, 1).error("not a BVH file: it should start with HIERARCHY and a ROOT")
    if not motion:
        raise FileError(f"{file}: no MOTION section; the file is cut short or holds only a skeleton")
    joints = _hierarchy(text[: motion.start()], file)
    place = Place(file, text.count("\n", 0, motion.end()) + 2)
    timing = _TIMING.match(text, motion.end())
    if not timing:
        raise place.error("MOTION must be followed by 'Frames:' and 'Frame Time:'")
    stated, step = number(timing[1], place), number(timing[2], place)
    if not FRAME_RATES[0] <= 1 / max(step, 1e-12) <= FRAME_RATES[1]:
        raise place.error(f"a Frame Time of {step:g} s cannot be right")
    first_line = text.count("\n", 0, timing.end()) + 1
    values = _rows(text[timing.end() :], joints, stated, Place(file, first_line))
    notes = (f"the file states {stated:g} frames and holds {len(values)}; all are used",) * (stated != len(values))
    positions, rotations = _world(joints, values)
    rest_positions, rest_rotations = _world(joints, None)
    names = distinct([joint.name for joint in joints])
    tips = frozenset(name for name, joint in zip(names, joints, strict=True) if joint.tip)
    parents, time = tuple(joint.parent for joint in joints), np.arange(len(values)) * step
    return SkeletonClip(
        file, names, parents, tips, rest_positions[0], rest_rotations[0], time, positions, rotations, warnings=notes
    )


def _hierarchy(text: str, file: str) -> list[_Joint]:
    joints: list[_Joint] = []
    open_joints: list[int] = []
    named, columns, place = False, 0, Place(file, 1)
    for line_number, line in enumerate(text.split("\n"), 1):
        place = Place(file, line_number)
        for statement in filter(str.strip, re.split("([{}])", line)):
            keyword, *words = statement.split()
            keyword = keyword.upper()
            if keyword in ("ROOT", "JOINT", "END") and not named and (keyword == "ROOT") != bool(open_joints):
                if len(joints) == MOST_JOINTS:
                    raise place.error(f"more than the {MOST_JOINTS} joints that a skeleton may have")
                parent = open_joints[-1] if open_joints else -1
                name = f"{joints[parent].name} end" if keyword == "END" else " ".join(words)
                joints.append(_Joint(name, parent, keyword == "END"))
                named = True
            elif keyword == "{" and named:
                open_joints.append(len(joints) - 1)
                named = False
            elif keyword == "}" and open_joints and not named:
                open_joints.pop()
            elif keyword == "OFFSET" and open_joints and not named:
                if len(words) != 3:
                    raise place.error(f"OFFSET needs three numbers, not {len(words)}")
                joints[open_joints[-1]].offset = numbers(words, place)
            elif keyword == "CHANNELS" and open_joints and not named:
                joints[open_joints[-1]].channels += _channels(words, columns, place)
                columns += len(words) - 1
            elif joints:
                raise place.error(f"{statement.strip()[:30]!r} cannot stand here")
    if open_joints or named:
        raise place.error(f"the joint {joints[open_joints[-1] if open_joints else -1].name!r} is never closed with }}")
    if not columns:
        raise place.error("no joint has CHANNELS")
    return joints


def _channels(words: list[str], first_column: int, place: Place) -> list[tuple[str, int, int]]:
    if not words or words[0] != str(len(words) - 1) or len(words) > 10:
        raise place.error("CHANNELS needs a count of up to 9, and then that many names")
    channels = []
    for column, word in enumerate(words[1:], first_column):
        if not (found := _CHANNEL.fullmatch(word)):
            raise place.error(f"unknown channel {word[:30]!r}; it should read like Xposition or Zrotation")
        channels.append((found[2].lower(), "xyz".index(found[1].lower()), column))
    return channels


def _rows(text: str, joints: list[_Joint], stated: float, first: Place) -> Array:
    width = sum(len(joint.channels) for joint in joints)
    rows: list[Array] = []
    place = first
    for line_number, line in enumerate(text.split("\n"), first.line):
        if words := line.split():
            place = Place(first.file, line_number)
            if len(words) != width:
                raise place.error(f"{len(words)} values for {width} channels; the file is damaged or cut short")
            if len(rows) * len(joints) > MOST_SAMPLES:
                raise place.error(f"frames times joints may be at most {MOST_SAMPLES:,}; split the clip")
            rows.append(numbers(words, place))
    if len(rows) < max(stated, 1):
        raise place.error(f"cut short: {len(rows)} of {stated:g} frames; if that is all, correct the 'Frames:' line")
    return np.array(rows)


def _world(joints: list[_Joint], values: Array | None) -> tuple[Array, Array]:
    """Every frame, or without values the zero pose. A position channel replaces its part of the offset."""
    count = 1 if values is None else len(values)
    positions = np.empty((count, len(joints), 3))
    rotations = np.empty((count, len(joints), 3, 3), np.float32)
    for index, joint in enumerate(joints):
        offset = np.tile(joint.offset, (count, 1))
        above = rotations[:, joint.parent].astype(float) if joint.parent >= 0 else np.tile(np.eye(3), (count, 1, 1))
        rotation = above
        if values is not None:
            moves = [(axis, values[:, column]) for kind, axis, column in joint.channels if kind == "position"]
            # Some writers give every joint position channels and leave them at zero.
            if any(curve.any() for _, curve in moves):
                for axis, curve in moves:
                    offset[:, axis] = curve
            for kind, axis, column in joint.channels:
                if kind == "rotation":
                    rotation = rotation @ _about(axis, np.radians(values[:, column]))
        positions[:, index] = (above @ offset[..., None])[..., 0] + (
            positions[:, joint.parent] if joint.parent >= 0 else 0
        )
        rotations[:, index] = rotation
    return positions, rotations


def _about(axis: int, angles: Array) -> Array:
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrices = np.zeros((len(angles), 3, 3))
    matrices[:, axis, axis] = 1
    matrices[:, first, first] = matrices[:, second, second] = np.cos(angles)
    matrices[:, second, first] = np.sin(angles)
    matrices[:, first, second] = -np.sin(angles)
    return matrices
