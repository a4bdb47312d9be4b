"""`Object.jointmap`: a rig for people who script."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from jointmap import Dials, JointmapError, Pose, Rig
from jointmap.files.text import PathLike
from jointmap.ik import Result, Task
from jointmap.mocap import Fit

from . import attach, bake, dials, files, keys, storage, unkeyed
from .ik import scripting
from .installer import Installer


class Body:
    """The rig behind a rig, a character or a skin. Values are radians and metres; the view updates at once."""

    def __init__(self, obj: Object) -> None:
        self.object = obj

    def __repr__(self) -> str:
        return f"<jointmap body {self.object.name!r}>"

    @property
    def rig(self) -> Rig:
        return storage.rig_of(self.object)

    def __getitem__(self, dial: str) -> float:
        return self.object[self.rig.dial_names[self.rig.dial_index(dial)]]

    def __setitem__(self, dial: str, value: float) -> None:
        self.set({dial: value})

    def set(self, values: Mapping[str, float] | None = None, /, **more: float) -> None:
        """Sets several dials. With a wrong name or value, none is set."""
        values = {**(values or {}), **more}
        if self.rig.inputs(values).ndim > 1:
            raise JointmapError("set takes one number a dial; play takes curves")
        dials.write(self.object, values)
        bpy.context.view_layer.update()

    def key(self, values: Mapping[str, float] | None = None, /, frame: float | None = None, **more: float) -> None:
        """Sets and keys these dials, or keys all as they are, on `frame` or the current one."""
        values = {**(values or {}), **more}
        self.set(values)
        frame = bpy.context.scene.frame_current if frame is None else frame
        dials.write(self.object, values)
        keys.insert(self.object, list(values or self.rig.dial_names), frame)
        bpy.context.view_layer.update()

    def play(self, curves: Dials | PathLike) -> None:
        """Keys curves, or those of a dials CSV, in a new action, and fits the scene's frame range to them."""
        scene = bpy.context.scene
        source = curves if isinstance(curves, Dials) else _resolved(curves)
        scene.frame_start, scene.frame_end = keys.key_dials(self.object, source)
        scene.frame_set(scene.frame_current)

    def curves(self, start: int | None = None, end: int | None = None) -> Dials:
        """Every dial on every frame, with the handles added and the limits applied."""
        frames, rig, render = bake.frame_range(start, end), bake.rig_in_force(self.object), bpy.context.scene.render
        with unkeyed.kept(self.object):
            pose = Pose(rig, rig.controls.summed(*bake.sample(self.object, frames)))
        return Dials(np.array(frames) * render.fps_base / render.fps, pose.dials)

    @property
    def pose(self) -> Pose:
        """The core's pose for what is on screen, in the rig object's own space."""
        evaluated = self.object.evaluated_get(bpy.context.evaluated_depsgraph_get())
        return Pose(bake.rig_in_force(self.object), self.rig.controls.summed(*dials.read(evaluated, self.rig)))

    def solve(
        self,
        targets: Mapping[str, Any] | Iterable[Task] | None = None,
        /,
        start: int | None = None,
        end: int | None = None,
        key: bool = False,
    ) -> Result:
        """Inverse kinematics from the present pose.

        `targets` maps effectors to objects or to places in the world, and keeps pins and balance; or it is a list of
        `jointmap.ik` tasks in the rig object's own space. Targets with frames, or a range, are solved to keys.
        Without targets, the animated effectors are.
        """
        return scripting.solve(self.object, targets, start, end, key)

    def fit(self, source: PathLike | Object, **options: Any) -> Fit:
        """Fits a clip or an animated armature onto this body, in a new action. docs/mocap.md lists the options."""
        from .mocap import fit  # Its panels build on this module.

        return fit(source, self.object, **options)

    def bake(self, path: PathLike | None = None, start: int | None = None, end: int | None = None) -> None:
        """Bakes to a .blend, .glb, .fbx or .bvh and leaves the scene alone; without a path, bakes in the scene."""
        if path is None:
            bake.bake(self.object, start, end)
        else:
            files.export([self.object], _resolved(path), start, end)

    def unbake(self) -> None:
        bake.unbake(self.object)


def _resolved(path: PathLike) -> Path:
    return Path(bpy.path.abspath(str(path))).expanduser()


def _body(obj: Object) -> Body | None:
    rig = attach.rig_behind(obj)
    return Body(rig) if rig else None


def install(into: Installer) -> None:
    into.attribute(Object, "jointmap", property(_body, doc=Body.__doc__))
