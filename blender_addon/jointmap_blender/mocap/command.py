"""The parts of `jointmap fit` that need Blender."""

from __future__ import annotations

import math
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

import jointmap
from jointmap import JointmapError
from jointmap.files.clips import SkeletonClip
from jointmap.mocap import Fit
from jointmap.mocap.take import take

from .. import attach, files, storage
from ..bake import unbake
from ..headless import armature_named, scene_armatures, working
from ..scene import skins_of, to_object_mode
from .keying import put
from .sources import frame_rate, read_chosen, read_imported

# glTF stores seconds and no frame rate. This one lands on the keys of clips made at 24, 30 or 60.
_GLTF_RATE = 120


def read(clip: Path, action: str | None = None) -> SkeletonClip:
    with working(clip):
        if clip.suffix.lower() == ".blend":
            files.open_file(clip)
            return read_chosen(scene_armatures(), list(bpy.data.actions), action, str(clip))
        files.empty_scene()
        _set_frame_rate(_GLTF_RATE)
        return read_imported(clip, action)


def write(fit: Fit, output: Path, onto: Path | None, armature: str | None, rate: float | None, reduce: float) -> None:
    with working(onto):
        obj, rig = None, None
        if onto and onto.suffix.lower() != ".xml":
            files.open_file(onto)
            obj = _rig_in_scene(armature)
            rig = storage.rig_of(obj)
        else:
            files.empty_scene()
            rig = jointmap.load(onto) if onto else None
        if rate or not (onto and onto.suffix.lower() == ".blend"):
            _set_frame_rate(rate or (1 / float(np.median(np.diff(fit.dials.time))) if len(fit.dials.time) > 1 else 24))
        ready = take(fit, rig, frame_rate())
        if output.suffix.lower() == ".csv":
            jointmap.write_dials(output, ready.dials, ready.rig)
            return
        obj = put(ready, obj, 0, math.radians(reduce))
        if output.suffix.lower() == ".blend":
            files.save_blend(output)
        else:
            files.export([obj], output)


def _set_frame_rate(rate: float) -> None:
    render = bpy.context.scene.render
    render.fps = max(round(rate), 1)
    # A BVH's frame time is rounded, so that 120 reads as 120.0005.
    render.fps_base = 1 if abs(render.fps / rate - 1) < 2e-4 else render.fps / rate


def _rig_in_scene(name: str | None) -> Object:
    """The rig that the file has, or a new one on its character."""
    to_object_mode()
    armatures = [armature_named(name, scene_armatures())] if name else scene_armatures()
    rigs = list(dict.fromkeys(filter(None, map(attach.rig_behind, armatures))))
    found = rigs or [obj for obj in armatures if skins_of(obj)] or armatures
    if len(found) != 1:
        choices = ", ".join(obj.name for obj in found)
        raise JointmapError(
            f"choose one armature with --armature: {choices}" if found else "there is no armature in it"
        )
    if rigs:
        unbake(rigs[0])
        return rigs[0]
    rig = attach.attach(found[0])
    attach.set_animation_aside(found[0])
    return rig
