"""File > Import > Motion Capture, and fitting an armature of the scene."""

import math
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty
from bpy.types import Context, Event, Object

from jointmap import JointmapError
from jointmap.errors import unknown
from jointmap.files.output import write_text
from jointmap.mocap import LIMB_PARTS, CancelledError
from jointmap.mocap.take import Take
from jointmap.mocap.world import UP_AXES

from ..attach import rig_behind
from ..headless import scene_armatures
from ..ui.base import Action, FileAction, active_rig
from . import record
from .console import prepare
from .keying import check_target, put

_CALIBRATIONS = (
    ("both", "Static and Motion", "Lengths and marker offsets from the motion, and the static trial if there is one"),
    ("static", "Static Trial", "Lengths and marker offsets from the static trial alone"),
    ("motion", "Motion", "Lengths and marker offsets from the motion alone"),
    ("none", "None", "Use the rig as it is, such as a subject's saved rig"),
)
_UP = (("AUTO", "Automatic", "Find it from the motion"), *((axis, axis, f"{axis} is up") for axis in UP_AXES))


class _Fitting(Action):
    """Started by hand, it fits on a thread, shows its progress and stops at Esc. Called by a script, it just fits."""

    bl_options = {"UNDO"}

    reduce: FloatProperty(
        name="Reduce Keys",
        description="Key only enough to keep each dial within this angle. Zero keys every frame",
        subtype="ANGLE",
        min=0,
        max=math.radians(20),
        step=10,
    )
    smoothing: FloatProperty(
        name="Smoothing", description="Raise it for noisy data", default=1, min=0, max=1000, soft_max=20
    )
    limits: BoolProperty(
        name="Limits", description="Keep shoulders, elbows, hips and knees to their limits", default=True
    )
    up: EnumProperty(name="Up", description="The axis that is up in the source", items=_UP)
    mapping: StringProperty(name="Mapping", description="A file with lines of 'marker or joint = what it is'")

    def source_and_options(self, context: Context) -> tuple[Any, Object | None, dict[str, Any]]:
        raise NotImplementedError

    def execute(self, context: Context) -> set[Any]:
        try:
            source, onto, options = self.source_and_options(context)
            options |= {"smoothing": self.smoothing, "mapping": self.mapping or None}
            options |= {"unlimited": () if self.limits else LIMB_PARTS, "up": None if self.up == "AUTO" else self.up}
            work = prepare(source, onto, **options)
            # By name, since an undo during the fit replaces every object.
            self._onto = onto.name if onto else None
            if not self.options.is_invoke or bpy.app.background:
                return self._finish(context, work(None))
        except JointmapError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        state = self._state = {"share": 0.0, "stop": False}

        def tell(share: float) -> None:
            state["share"] = share
            if state["stop"]:
                raise CancelledError("cancelled")

        pool = ThreadPoolExecutor(1, "jointmap fit")
        self._future: Future[Take] = pool.submit(work, tell)
        pool.shutdown(wait=False)
        self._timer = context.window_manager.event_timer_add(0.1, window=context.window)
        context.window_manager.progress_begin(0, 100)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[Any]:
        if event.type == "ESC" and event.value == "PRESS":
            self.cancel(context)
            self.report({"INFO"}, "Fitting cancelled")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        if not self._future.done():
            context.window_manager.progress_update(100 * self._state["share"])
            context.workspace.status_text_set(f"Fitting motion capture: {self._state['share']:.0%}. Esc cancels")
            return {"PASS_THROUGH"}
        self.cancel(context)
        try:
            return self._finish(context, self._future.result())
        except JointmapError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}

    def cancel(self, context: Context) -> None:
        """Blender also calls this when the file browser is dismissed, before anything has started."""
        if getattr(self, "_timer", None):
            self._state["stop"] = True
            context.window_manager.event_timer_remove(self._timer)
            self._timer = None
            context.window_manager.progress_end()
            if context.workspace:
                context.workspace.status_text_set(None)

    def _finish(self, context: Context, take: Take) -> set[Any]:
        onto = context.scene.objects.get(self._onto) if self._onto else None
        if self._onto and not onto:
            raise JointmapError(f"{self._onto!r} was deleted or renamed during the fit")
        if onto:
            check_target(onto)
        put(take, onto, context.scene.frame_start, self.reduce)
        self.report({"WARNING" if take.fit.warnings else "INFO"}, "; ".join([*take.fit.warnings, take.fit.summary()]))
        return {"FINISHED"}


class JOINTMAP_OT_import_motion(_Fitting):
    """Fit a BVH, C3D, TRC, FBX or glTF clip onto the dials of the active character, or of a new rig"""

    bl_idname = "jointmap.import_motion"
    bl_label = "Import Motion Capture"

    filepath: StringProperty(name="File", description="The clip's path", subtype="FILE_PATH")
    filter_glob: StringProperty(default="*.bvh;*.c3d;*.trc;*.fbx;*.glb;*.gltf", options={"HIDDEN"})
    onto_active: BoolProperty(
        name="Onto Active Rig",
        description="Retarget onto the active rig or character, if there is one. Else add a rig of the subject's size",
        default=True,
    )
    static: StringProperty(
        name="Static Trial",
        description="A standing trial with the same markers: a path, or a name in the clip's folder",
        options={"SKIP_SAVE"},
    )
    calibration: EnumProperty(name="Calibration", description="What lengths and offsets come from", items=_CALIBRATIONS)
    rig: StringProperty(
        name="Rig", description="The rig to scale: a shipped rig's name, or a rig file", default="human"
    )

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def source_and_options(self, context: Context) -> tuple[Any, Object | None, dict[str, Any]]:
        clip = Path(bpy.path.abspath(self.filepath))
        static = clip.parent / bpy.path.abspath(self.static) if self.static else None
        options = {"static": static, "calibration": self.calibration, "rig": self.rig}
        return clip, rig_behind(context.view_layer.objects.active) if self.onto_active else None, options


class JOINTMAP_OT_fit_action(_Fitting):
    """Fit the animation of another armature in the scene onto this rig's dials"""

    bl_idname = "jointmap.fit_action"
    bl_label = "Fit from Armature"

    source: StringProperty(name="Armature", description="The armature whose animation is fitted", options={"SKIP_SAVE"})
    action: StringProperty(
        name="Action", description="Another action than the one that it plays", options={"SKIP_SAVE"}
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode in ("OBJECT", "POSE") and rig_behind(context.object) is not None

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        others = [
            obj for obj in context.scene.objects if obj.type == "ARMATURE" and rig_behind(obj) != active_rig(context)
        ]
        others.sort(key=lambda obj: (not obj.select_get(), not obj.animation_data))
        self.source = self.source or (others[0].name if others else "")
        return context.window_manager.invoke_props_dialog(self)

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        self.layout.prop_search(self, "source", context.scene, "objects")
        self.layout.prop_search(self, "action", bpy.data, "actions")
        for name in ("reduce", "smoothing", "limits", "up", "mapping"):
            self.layout.prop(self, name)

    def source_and_options(self, context: Context) -> tuple[Any, Object | None, dict[str, Any]]:
        if self.source not in context.scene.objects:
            raise JointmapError(unknown("armature", self.source, (obj.name for obj in scene_armatures())))
        if self.action and self.action not in bpy.data.actions:
            raise JointmapError(unknown("action", self.action, bpy.data.actions.keys()))
        return context.scene.objects[self.source], active_rig(context), {"action": bpy.data.actions.get(self.action)}


class JOINTMAP_OT_save_fit_report(FileAction):
    """Write the errors of each marker and frame, the limits that were reached and the guesses to a JSON file"""

    bl_idname = "jointmap.save_fit_report"
    bl_label = "Save Report"
    bl_options = {"REGISTER"}
    suffix = ".json"

    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})

    @classmethod
    def poll(cls, context: Context) -> bool:
        return record.of(rig_behind(context.object)) is not None

    def run(self, context: Context) -> None:
        write_text(self.path, record.of(active_rig(context))["report"] + "\n")
        self.report({"INFO"}, f"Wrote {self.path}")


def draw_menu(menu: Any, _context: Context) -> None:
    menu.layout.operator(
        JOINTMAP_OT_import_motion.bl_idname, text="Motion Capture onto Dials (.bvh/.c3d/.trc/.fbx/.glb)"
    )


CLASSES = (JOINTMAP_OT_import_motion, JOINTMAP_OT_fit_action, JOINTMAP_OT_save_fit_report)
