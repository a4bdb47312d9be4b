"""Learn, check, mend and track, from the sidebar."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Event, OperatorFileListElement

from jointmap import limits
from jointmap.limits.clouds import by_number

from ..attach import rig_behind
from ..console import Body
from ..mocap.sources import frame_rate
from ..ui.base import RigAction, active_rig
from . import console
from .panel import settings, show_findings

_CLIPS = "*.bvh;*.c3d;*.trc;*.csv;*.fbx;*.glb;*.gltf"


@contextmanager
def _progress(context: Context) -> Iterator[Callable[[float], object]]:
    manager = context.window_manager
    manager.progress_begin(0, 100)
    try:
        yield lambda share: manager.progress_update(100 * share)
    finally:
        manager.progress_end()


class _OnFiles(RigAction):
    bl_options = {"UNDO"}

    filepath: StringProperty(name="File", description="One file's path", subtype="FILE_PATH", options={"SKIP_SAVE"})
    directory: StringProperty(subtype="DIR_PATH", options={"HIDDEN", "SKIP_SAVE"})
    files: CollectionProperty(type=OperatorFileListElement, options={"HIDDEN", "SKIP_SAVE"})

    def paths(self) -> list[Path]:
        chosen = [Path(bpy.path.abspath(self.directory), each.name) for each in self.files if each.name]
        return sorted(chosen, key=by_number) or [Path(bpy.path.abspath(self.filepath or self.directory))]

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


class _Learning(RigAction):
    symmetric: BoolProperty(name="Both Sides", description="Left and right learn from each other", default=True)
    margin: FloatProperty(
        name="Margin",
        description="Room round the samples. Zero takes it from the data",
        subtype="ANGLE",
        min=0,
        max=math.radians(89.9),
        step=100,
    )

    def learn_from(self, context: Context, sources: list[Any]) -> None:
        margin = max(math.degrees(self.margin), 1) if self.margin else None
        with _progress(context) as tell:
            rig = console.learn(active_rig(context), sources, symmetric=self.symmetric, margin=margin, progress=tell)
        settings(context).owner = ""
        self.report({"INFO"}, f"Learned limits for {', '.join(each.name for each in limits.joints_of(rig))}")


class JOINTMAP_OT_learn_limits(_OnFiles, _Learning):
    """Learn the range of the shoulders, elbows, hips and knees from motion capture files or dial curves"""

    bl_idname = "jointmap.learn_limits"
    bl_label = "Learn from Files"

    filter_glob: StringProperty(default=_CLIPS, options={"HIDDEN"})

    def run(self, context: Context) -> None:
        self.learn_from(context, self.paths())


class JOINTMAP_OT_learn_limits_from_action(_Learning):
    """Learn the joints' range from the animation of the other selected armatures, or else from this rig's own action"""

    bl_idname = "jointmap.learn_limits_from_action"
    bl_label = "Learn from Action"
    keeps_pose = True

    def run(self, context: Context) -> None:
        own = active_rig(context)
        self.learn_from(context, [o for o in context.selected_objects if o.type == "ARMATURE" and rig_behind(o) != own])


class JOINTMAP_OT_use_limits(RigAction):
    """Give this rig the limits learned from the CMU clips, or those of another rig file"""

    bl_idname = "jointmap.use_limits"
    bl_label = "Use CMU Limits"
    keeps_pose = True

    source: StringProperty(name="Rig", description="A shipped rig's name, or a rig file", default="human_cmu")

    def run(self, context: Context) -> None:
        console.use(active_rig(context), bpy.path.abspath(self.source))
        settings(context).owner = ""


class JOINTMAP_OT_remove_limits(RigAction):
    """Drop the learned limits, so that the rig's own cones and ranges apply again"""

    bl_idname = "jointmap.remove_limits"
    bl_label = "Remove Learned Limits"
    keeps_pose = True

    def run(self, context: Context) -> None:
        console.use(active_rig(context), None)


def _check_action(context: Context) -> str:
    obj = active_rig(context)
    found = console.check(obj)
    show_findings(context, obj, found, console.frames_of(obj).start)
    return found.summary()


class JOINTMAP_OT_check_limits(RigAction):
    """List the frames and joints in which the action asks for a pose outside the learned limits"""

    bl_idname = "jointmap.check_limits"
    bl_label = "Check Action"
    keeps_pose = True
    bl_options = {"REGISTER"}

    def run(self, context: Context) -> None:
        self.report({"INFO"}, _check_action(context))


class JOINTMAP_OT_check_limits_file(_OnFiles):
    """List the frames and joints of a motion capture file that lie outside the learned limits"""

    bl_idname = "jointmap.check_limits_file"
    bl_label = "Check File"
    bl_options = {"REGISTER"}

    filter_glob: StringProperty(default=_CLIPS, options={"HIDDEN"})

    def run(self, context: Context) -> None:
        obj, path = active_rig(context), Path(bpy.path.abspath(self.filepath))
        with _progress(context) as tell:
            found = console.check(obj, path, progress=tell)
        show_findings(context, obj, found, 0, path.name)
        self.report({"INFO"}, found.summary())


class JOINTMAP_OT_mend_limits(RigAction):
    """Bring the action inside the learned limits without jumps. The action as it was is kept"""

    bl_idname = "jointmap.mend_limits"
    bl_label = "Mend Action"

    def run(self, context: Context) -> None:
        changed = console.mend(active_rig(context))
        _check_action(context)
        self.report({"INFO"}, f"Mended {', '.join(changed)}" if changed else "Nothing to mend")


class JOINTMAP_OT_go_to_finding(RigAction):
    """Go to the frame in which this joint is farthest outside its limit"""

    bl_idname = "jointmap.go_to_finding"
    bl_label = "Go to Frame"
    bl_options = {"INTERNAL"}

    frame: IntProperty(name="Frame", description="The frame to go to")

    def run(self, context: Context) -> None:
        context.scene.frame_set(self.frame)


class JOINTMAP_OT_track_points(_OnFiles):
    """Key the rig, inside its limits, to unlabelled points: PLY files or their folder, or one C3D or TRC file"""

    bl_idname = "jointmap.track_points"
    bl_label = "Track Points"

    filter_glob: StringProperty(default="*.ply;*.c3d;*.trc", options={"HIDDEN"})
    up: StringProperty(
        name="Up", description="The axis that is up in the files, such as Y or -Y. Empty: Z, or a TRC's Y"
    )
    from_pose: BoolProperty(name="From This Pose", description="Start from the present pose instead of seeking one")

    def run(self, context: Context) -> None:
        body, paths = Body(active_rig(context)), self.paths()
        rate = None if paths[0].suffix.lower() in (".c3d", ".trc") else frame_rate()
        start, placed = body.pose.dials if self.from_pose else None, np.array(body.object.matrix_world)
        with _progress(context) as tell:
            found = limits.track(paths, body.rig, start=start, rate=rate, up=self.up, placed=placed, progress=tell)
        body.play(found.dials)
        self.report({"INFO"}, found.summary())


CLASSES = (
    JOINTMAP_OT_learn_limits,
    JOINTMAP_OT_learn_limits_from_action,
    JOINTMAP_OT_use_limits,
    JOINTMAP_OT_remove_limits,
    JOINTMAP_OT_check_limits,
    JOINTMAP_OT_check_limits_file,
    JOINTMAP_OT_mend_limits,
    JOINTMAP_OT_go_to_finding,
    JOINTMAP_OT_track_points,
)
