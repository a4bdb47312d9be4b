"""The operators for hands."""

from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Object

from jointmap import JointmapError
from jointmap.hands.hand import FLESH_RANGES, Flesh

from ..attach import armature_behind, rig_behind
from ..ui.base import Action
from . import flesh, holding
from .grasping import grasp, object_named
from .reading import deformer_of
from .shape_keys import to_live, to_shape_keys
from .surfaces import SHAPED

SIDES = (("L", "Left", "The left hand"), ("R", "Right", "The right hand"))
GRIPS = (
    ("POWER", "Power", "The whole hand wraps round the object"),
    ("PINCH", "Pinch", "Between the tips of the thumb and the index finger"),
    ("TRIPOD", "Tripod", "Between the tips of the thumb, the index and the middle finger"),
)
_PARAMETERS = (*FLESH_RANGES, "axis_turn")


def chosen_rig(context: Context) -> Object | None:
    """The rig behind the active object, or else behind a selected one, or else the scene's only one."""
    for objects in ([context.object], context.view_layer.objects.selected, context.view_layer.objects):
        if len(rigs := {rig for obj in objects if (rig := rig_behind(obj))}) == 1:
            return rigs.pop()
    return None


class _OnTarget(Action):
    target: StringProperty(name="Object", description="The object's name; if empty, the one that is selected")

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode in ("OBJECT", "POSE")

    def target_object(self, context: Context) -> Object:
        if not self.target:
            selected = [obj for obj in context.view_layer.objects.selected if not armature_behind(obj)]
            shaped = [obj for obj in selected if obj.type in SHAPED] or selected
            if len(shaped) != 1:
                raise JointmapError("choose the object, or select it alone with the rig")
            return shaped[0]
        return object_named(self.target)


class JOINTMAP_OT_grasp(_OnTarget):
    """Close a hand on an object, finger by finger. The result is dials"""

    bl_idname = "jointmap.grasp"
    bl_label = "Grasp"

    side: EnumProperty(name="Hand", description="The hand that grasps", items=SIDES)
    grip: EnumProperty(name="Grip", description="How the hand holds the object", items=GRIPS)
    reach: BoolProperty(
        name="Reach", description="Move the arm to the object; otherwise only the fingers", default=True
    )
    avoid: BoolProperty(name="Avoid", description="Prefer a grasp that keeps out of nearby meshes", default=True)
    key: BoolProperty(name="Key", description="Key the dials on this frame, as auto-keying also does")

    def run(self, context: Context) -> None:
        key = self.key or context.scene.tool_settings.use_keyframe_insert_auto
        target = self.target_object(context)
        found = grasp(chosen_rig(context), target, self.side, self.grip.lower(), self.reach, self.avoid, key)
        if found.missing:
            self.report({"WARNING"}, f"Not touching {target.name!r}: {', '.join(found.missing)}")
        if found.in_the_way:
            self.report({"WARNING"}, f"The hand could not keep out of {', '.join(found.in_the_way)}")

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        self.layout.prop_search(self, "target", context.scene, "objects")
        for name in ("side", "grip", "reach", "avoid", "key"):
            self.layout.prop(self, name)


class JOINTMAP_OT_hold(_OnTarget):
    """Make the object follow the hand from this frame on. If the other hand has it, it changes hands"""

    bl_idname = "jointmap.hold"
    bl_label = "Hold"

    side: EnumProperty(name="Hand", description="The hand that holds", items=SIDES)
    bone: StringProperty(name="Joint", description="The bone that it follows, such as hand or index_2", default="hand")
    start: IntProperty(name="Start", description="The first frame; if not set, the current one", options={"SKIP_SAVE"})
    end: IntProperty(name="End", description="The last frame; if not set, until it is released", options={"SKIP_SAVE"})

    def run(self, context: Context) -> None:
        start, end = (
            getattr(self, name) if self.properties.is_property_set(name) else None for name in ("start", "end")
        )
        holding.hold(chosen_rig(context), self.target_object(context), self.side, start, end, self.bone)


class JOINTMAP_OT_release(_OnTarget):
    """Let go of the object on this frame. It stays where it is left"""

    bl_idname = "jointmap.release"
    bl_label = "Release"

    def run(self, context: Context) -> None:
        holding.release(self.target_object(context))


class JOINTMAP_OT_refresh_holds(_OnTarget):
    """Remove the jumps that a change to the hands' animation has left at the ends of the object's holds"""

    bl_idname = "jointmap.refresh_holds"
    bl_label = "Refresh Holds"

    def run(self, context: Context) -> None:
        holding.refresh_holds(self.target_object(context))


class JOINTMAP_OT_clear_holds(_OnTarget):
    """Remove all of the object's holds"""

    bl_idname = "jointmap.clear_holds"
    bl_label = "Clear Holds"

    def run(self, context: Context) -> None:
        holding.clear_holds(self.target_object(context))


class _OnSkin(Action):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode in ("OBJECT", "POSE") and armature_behind(context.object) is not None


class JOINTMAP_OT_add_flesh(_OnSkin):
    """Make the hands deform like flesh, with round knuckles and swelling pads. Run it again after editing the skin"""

    bl_idname = "jointmap.add_flesh"
    bl_label = "Bind Hand Flesh"
    keeps_pose = True

    def run(self, context: Context) -> None:
        flesh.add_flesh(context.object)


class JOINTMAP_OT_remove_flesh(_OnSkin):
    """Give the hands their ordinary skinning back"""

    bl_idname = "jointmap.remove_flesh"
    bl_label = "Remove Hand Flesh"
    keeps_pose = True

    def run(self, context: Context) -> None:
        flesh.remove_flesh(context.object)


class JOINTMAP_OT_flesh_to_shape_keys(_OnSkin):
    """Turn the hands' deformation into driven corrective shape keys, which export to glTF and FBX"""

    bl_idname = "jointmap.flesh_to_shape_keys"
    bl_label = "To Shape Keys"
    keeps_pose = True

    def run(self, context: Context) -> None:
        flesh.record_of(deformer_of(context.object))
        to_shape_keys(context.object)


class JOINTMAP_OT_flesh_to_live(_OnSkin):
    """Go back from the shape keys to the live deformation, which plays faster"""

    bl_idname = "jointmap.flesh_to_live"
    bl_label = "Back to Live"
    keeps_pose = True

    def run(self, context: Context) -> None:
        to_live(context.object)


def _parameter(name: str, description: str) -> Any:
    lower, upper = FLESH_RANGES[name]
    options: Any = {"default": getattr(Flesh, name), "min": lower, "max": upper, "options": {"SKIP_SAVE"}}
    return FloatProperty(name=name.title(), description=description, subtype="FACTOR", **options)


class JOINTMAP_OT_tune_flesh(_OnSkin):
    """Set how the flesh behaves at one joint"""

    bl_idname = "jointmap.tune_flesh"
    bl_label = "Tune Joint"

    joint: StringProperty(name="Joint", description="The joint, such as index_2.L", options={"HIDDEN"})
    rounding: _parameter("rounding", "How far the back of the joint swells at full flexion")
    portion: _parameter("portion", "How much of each segment next to the joint is rounded")
    inflation: _parameter("inflation", "How far the pad beyond the joint swells at full flexion")
    peak: _parameter("peak", "Where along the segment the pad swells most")
    axis_turn: FloatProperty(
        name="Axis Turn", description="Turn the flexion axis about the segment", subtype="ANGLE", options={"SKIP_SAVE"}
    )

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        joints = deformer_of(context.object).get(flesh.RECORD, {}).get("joints", {})
        for name, value in joints.get(self.joint, {}).items():
            setattr(self, name, value)
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: Context) -> None:
        given = {name: getattr(self, name) for name in _PARAMETERS if self.properties.is_property_set(name)}
        flesh.add_flesh(context.object, {self.joint: given})


CLASSES = (
    JOINTMAP_OT_grasp,
    JOINTMAP_OT_hold,
    JOINTMAP_OT_release,
    JOINTMAP_OT_refresh_holds,
    JOINTMAP_OT_clear_holds,
    JOINTMAP_OT_add_flesh,
    JOINTMAP_OT_remove_flesh,
    JOINTMAP_OT_flesh_to_shape_keys,
    JOINTMAP_OT_flesh_to_live,
    JOINTMAP_OT_tune_flesh,
)
