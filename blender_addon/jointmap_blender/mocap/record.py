"""What a fit leaves on the action that it made: its report, and its markers for the viewport."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
from bpy.types import Action, Object

from jointmap.arrays import Array
from jointmap.mocap.skeletons import MATCHED
from jointmap.mocap.take import Take

KEY = "jointmap:fit"
FORMAT_VERSION = 1
_WORST_SHOWN = 5


def store(action: Action, take: Take, start: int) -> None:
    fit, report = take.fit, take.fit.report()
    errors = {name: each["mean_mm"] for name, each in report["markers"].items() if each["mean_mm"] is not None}
    limited = sorted(fit.limited.items(), key=lambda each: -len(each[1]))
    matches = [each for each in fit.guesses if each.startswith(MATCHED)]
    sections = {
        "Warnings": fit.warnings,
        "Largest mean errors": [
            f"{name}: {errors[name]:.1f} mm" for name in sorted(errors, key=errors.__getitem__)[::-1][:_WORST_SHOWN]
        ],
        "At a limit": [f"{name}: {len(at) / report['frames']:.0%} of frames" for name, at in limited[:_WORST_SHOWN]],
        "Guesses": [each for each in fit.guesses if each not in matches] + fit.omissions(),
        "Matched joints": [pair for each in matches for pair in each.removeprefix(MATCHED).split(", ")],
    }
    action[KEY] = {
        "format": FORMAT_VERSION,
        "summary": f"{report['frames']} frames, mean RMS {report['mean_rms_mm']:.1f} mm",
        "sections": {title: "\n".join(lines) for title, lines in sections.items() if lines},
        "report": json.dumps(report, indent=1, ensure_ascii=False),
        "start": start,
        "bones": "\n".join(take.bones),
        "at": take.at.ravel().tolist(),
        "markers": take.markers.astype(np.float32).ravel(),
    }


def of(obj: Object | None) -> Any:
    """The record on the rig's action, or None if there is none that we can read."""
    action = obj and obj.animation_data and obj.animation_data.action
    record = action.get(KEY) if action else None
    return record if hasattr(record, "get") and record.get("format") == FORMAT_VERSION else None


def markers(record: Any, frame: int) -> tuple[list[str], Array, Array]:
    """The bones, (markers, 3) places on them at rest and (markers, 3) positions of the markers seen on a frame."""
    at = np.array(record["at"]).reshape(-1, 3)
    first = (frame - record["start"]) * at.size
    if not 0 <= first < len(record["markers"]):
        return [], at[:0], at[:0]
    positions = np.array(record["markers"][first : first + at.size]).reshape(-1, 3)
    seen = ~np.isnan(positions[:, 0])
    return (
        [bone for bone, shown in zip(record["bones"].split("\n"), seen, strict=True) if shown],
        at[seen],
        positions[seen],
    )
