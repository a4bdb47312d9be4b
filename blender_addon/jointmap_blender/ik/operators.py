"""Operators that add, snap, solve and remove effectors."""

from typing import Any

import bpy
import numpy as np
from bpy.props import IntProperty
from bpy.types import Context, Event

from .. import bake, compat
from ..guards import require_posable
from ..health import require_sound
from ..scene import select_only, to_object_mode
from ..ui.base import RigAction, active_rig
from . import dragging, effectors
from .animation import solve_to_keys


class JOINTMAP_OT_add_effectors(RigAction):
    """Add effectors to drag the body by its hands, feet, elbows, knees, pelvis and gaze"""

    bl_idname = "jointmap.add_effectors"
    bl_label = "Add Effectors"
    keeps_pose = True

    def run(self, context: Context) -> None:
        obj = active_rig(context)
        require_posable(obj)
        require_sound(obj)
        effectors.add(obj)
        dragging.snap(obj)

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        """From the button it also goes to where effectors can be dragged."""
        obj, outcome = active_rig(context), self.execute(context)
        if "FINISHED" in outcome and obj.mode != "POSE" and obj.visible_get():
            to_object_mode()
            select_only([obj])
            bpy.ops.object.mode_set(mode="POSE")
            for bone in obj.pose.bones:
                compat.select_bone(bone, False)
        return outcome


class EffectorAction(RigAction):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and effectors.has_effectors(active_rig(context))


class JOINTMAP_OT_remove_effectors(EffectorAction):
    """Remove the effectors and their keys. The pose and the dials' keys stay"""

    bl_idname = "jointmap.remove_effectors"
    bl_label = "Remove Effectors"
    keeps_pose = True

    def run(self, context: Context) -> None:
        effectors.remove(active_rig(context))


class JOINTMAP_OT_snap_effectors(EffectorAction):
    """Put every effector back on the body, also those that are keyed or were dragged out of reach"""

    bl_idname = "jointmap.snap_effectors"
    bl_label = "Snap to Pose"

    def run(self, context: Context) -> None:
        dragging.snap(active_rig(context))


class JOINTMAP_OT_solve_to_keys(EffectorAction):
    """Make the body follow its keyed, constrained and pinned effectors, and key the dials on every frame"""

    bl_idname = "jointmap.solve_to_keys"
    bl_label = "Solve to Keys"

    start: IntProperty(name="Start", description="The first frame; the scene's if not given", options={"SKIP_SAVE"})
    end: IntProperty(name="End", description="The last frame; the scene's if not given", options={"SKIP_SAVE"})

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        self.start, self.end = context.scene.frame_start, context.scene.frame_end
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: Context) -> None:
        start, end = (
            getattr(self, name) if self.properties.is_property_set(name) else None for name in ("start", "end")
        )
        frames = bake.frame_range(start, end)
        result = solve_to_keys(active_rig(context), frames)
        missed = [
            f"{task} on {np.count_nonzero(~met)} frames, from frame {frames[np.argmin(met)]}"
            for task, met in zip(result.tasks, result.met.T, strict=True)
            if not met.all()
        ]
        if missed:
            self.report({"WARNING"}, f"Solved {len(frames)} frames. Out of reach: {'; '.join(missed)}")
        else:
            self.report({"INFO"}, f"Solved {len(frames)} frames")


CLASSES = (
    JOINTMAP_OT_add_effectors,
    JOINTMAP_OT_remove_effectors,
    JOINTMAP_OT_snap_effectors,
    JOINTMAP_OT_solve_to_keys,
)
