"""Names the frames and joints of a motion that learned limits rule out."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import JointmapError
from ..files.dials_csv import Dials
from ..files.output import write_text
from ..files.text import PathLike
from ..mocap.result import ranges
from ..rig import Rig, as_rig
from .clips import Clip, Tell, curves_of, degrees_of
from .joint import JointLimit

# Degrees. A pose that lay on the surface is this near to it after a CSV file or Blender's single floats.
TOLERANCE = 0.01


def joints_of(rig: Rig) -> list[JointLimit]:
    """The rig's learned limits, parents first."""
    if not rig.graph.learned:
        raise JointmapError(f"{rig.source} has no learned limits; learn some first, or take the rig 'human_cmu'")
    return list(dict.fromkeys(rig.graph.learned.values()))


def parts_of(rig: Rig) -> list[str]:
    """The parts that have a dial with a learned limit."""
    learned = {name for joint in joints_of(rig) for name in joint.learned.dials}
    return [part.name for part in rig.definition.parts if any(dial.name in learned for dial in part.dials)]


def shown_joints(rig: Rig, curves: Dials) -> list[JointLimit]:
    return [joint for joint in joints_of(rig) if not curves.keys().isdisjoint(joint.learned.dials)]


@dataclass(frozen=True)
class Check:
    """`beyond` has each joint's (frames,) radians to the nearest valid pose. `curves` is what was checked."""

    curves: Dials
    beyond: dict[str, Array]

    @property
    def valid(self) -> dict[str, Array]:
        return {name: angles <= np.radians(TOLERANCE) for name, angles in self.beyond.items()}

    @property
    def valid_share(self) -> float:
        """Of the joint samples: one for each joint in each frame."""
        return float(np.mean(list(self.valid.values())))

    @property
    def impossible_frames(self) -> Array:
        """Those in which any joint is outside, counted from 0."""
        return np.flatnonzero(~np.all(list(self.valid.values()), axis=0))

    def runs(self) -> list[tuple[str, int, int, float]]:
        """Each stretch in which a joint is outside: the joint, the first and last frame, and the worst degrees."""
        found = [
            (name, first, last, float(np.degrees(self.beyond[name][first : last + 1].max())))
            for name, valid in self.valid.items()
            for first, last in ranges(np.flatnonzero(~valid))
        ]
        return sorted(found, key=lambda run: run[1])

    def summary(self) -> str:
        frames = f"{len(self.impossible_frames)} of {len(self.curves.time)} frames are impossible"
        return f"{np.floor(self.valid_share * 1000) / 10:g}% of the joint samples are valid; {frames}"

    def report(self) -> dict[str, Any]:
        """Plain data, ready for JSON. Frames count from 0."""
        joints = {
            name: {
                "valid_share": float(valid.mean()),
                "worst_degrees": round(float(np.degrees(self.beyond[name].max())), 2),
                "impossible_frames": ranges(np.flatnonzero(~valid)),
            }
            for name, valid in self.valid.items()
        }
        return {
            "format": 1,
            "frames": len(self.curves.time),
            "valid_share": self.valid_share,
            "valid_frame_share": 1 - len(self.impossible_frames) / len(self.curves.time),
            "impossible_frames": ranges(self.impossible_frames),
            "joints": joints,
        }

    def save_report(self, path: PathLike) -> None:
        write_text(path, json.dumps(self.report(), indent=1, ensure_ascii=False) + "\n")


def check(clip: Clip, rig: Rig | PathLike, *, progress: Tell = None, **fitting: Any) -> Check:
    """Checks each learned joint that the clip shows. A child is judged at its parent's pose, valid or not."""
    rig = as_rig(rig)
    curves, beyond = curves_of(clip, rig, parts_of(rig), progress, **fitting), {}
    for joint in shown_joints(rig, curves):
        dials = degrees_of(curves, rig, joint.learned.dials)
        parents = degrees_of(curves, rig, joint.parent.learned.dials) if joint.parent else None
        beyond[joint.name] = np.radians(joint.chart.apart(dials, joint.nearest(dials, parents)))
    if not beyond:
        raise JointmapError(f"the clip moves none of the learned joints: {', '.join(parts_of(rig))}")
    return Check(curves, beyond)
