"""Operators that make a joint map from the selected bones, on a rig or on any armature."""

from typing import Any

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatProperty, StringProperty
from bpy.types import Context, Event, Object

from jointmap import JointmapError
from jointmap.arrays import Array
from jointmap.errors import unknown
from jointmap.rigfile.editing import Editor

from .. import compat, storage
from ..armature import OWN_NAME
from ..ui.base import Action
from . import samples
from .definition import editor_for, install, rest_of


class BoneAction(Action):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode == "POSE"

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        return context.window_manager.invoke_props_dialog(self)


def _selected(obj: Object) -> list[Any]:
    """Parents first."""
    return sorted(filter(compat.is_selected, obj.pose.bones), key=lambda bone: len(bone.parent_recursive))


def _bones(obj: Object) -> list[str]:
    """The selected bones that can take a joint: not our handles or their mounts."""
    anatomy = storage.rig_of(obj).bone_names if storage.is_rig(obj) else ()
    names = [bone.name for bone in _selected(obj) if bone.name in anatomy or OWN_NAME not in bone.bone]
    if not names:
        raise JointmapError("select the bones for the joint; a rig's own bones are in its Anatomy collection")
    return names


def _one_bone(obj: Object) -> str:
    names, active = _bones(obj), obj.data.bones.active
    return active.name if active and active.name in names else names[0]


def _taken(obj: Object, name: str) -> JointmapError:
    return JointmapError(f"{obj.name!r} already has something named {name!r}; choose another name")


def _install_joint(obj: Object, editor: Editor, name: str) -> None:
    """A new joint's name must be free, and its dials must not take over the user's own properties."""
    old = storage.rig_of(obj) if storage.is_rig(obj) else None
    known = (*old.dial_names, *old.part_names) if old else ()
    if name in known:
        raise _taken(obj, name)
    rig = editor.finish()
    if own := [each for each in rig.dial_names if each in obj and each not in known]:
        raise _taken(obj, own[0])
    install(obj, rig)


def _angle(name: str, description: str, degrees: float, **limits: float) -> Any:
    return FloatProperty(name=name, description=description, subtype="ANGLE", default=np.radians(degrees), **limits)  # type: ignore[arg-type]


class JOINTMAP_OT_make_one_to_many(BoneAction):
    """Make one dial whose angle the selected bones share"""

    bl_idname = "jointmap.make_one_to_many"
    bl_label = "One to Many"

    dial: StringProperty(name="Dial", description="The new dial's name", default="curl")
    axis: EnumProperty(name="Axis", description="Each bone's own axis to turn about", items=[(a, a, "") for a in "XYZ"])
    lower: _angle("Minimum", "The least total angle", -90)
    upper: _angle("Maximum", "The greatest total angle", 90)
    taper: FloatProperty(name="Taper", description="The last bone's share over the first one's", default=1, min=0.01)

    def run(self, context: Context) -> None:
        obj = context.object
        bones = _bones(obj)
        shares = np.geomspace(1, self.taper, len(bones))
        axes = {name: rest_of(obj, name)[:3, "XYZ".index(self.axis)] for name in bones}
        editor = editor_for(obj, bones)
        editor.one_to_many(self.dial, axes, shares / shares.sum(), np.degrees([self.lower, self.upper]).round(3))
        _install_joint(obj, editor, self.dial)


class JOINTMAP_OT_make_cone(BoneAction):
    """Make the active bone a ball joint with three dials, limited by a cone"""

    bl_idname = "jointmap.make_cone"
    bl_label = "Cone"

    name: StringProperty(name="Name", description="What the dials' names start with; the bone's name if empty")
    angle: _angle("Swing", "How far the bone may swing from rest", 45, min=0.01, max=np.pi)
    twist: _angle("Twist", "How far it may twist each way", 30, min=0)

    def run(self, context: Context) -> None:
        obj = context.object
        bone = _one_bone(obj)
        editor = editor_for(obj, [bone])
        editor.cone(self.name or bone, bone, rest_of(obj, bone), *np.degrees([self.angle, self.twist]).round(3))
        _install_joint(obj, editor, self.name or bone)


class JOINTMAP_OT_make_slide(BoneAction):
    """Keep the far end of the active bone on an ellipsoid while its parents move"""

    bl_idname = "jointmap.make_slide"
    bl_label = "Sliding Surface"

    surface: StringProperty(name="Surface", description="A mesh or empty that gives the ellipsoid's place and size")
    carrier: StringProperty(name="On Bone", description="The ancestor that carries it; the grandparent if empty")

    def draw(self, context: Context) -> None:
        self.layout.prop_search(self, "surface", context.scene, "objects")
        self.layout.prop_search(self, "carrier", context.object.data, "bones")

    def run(self, context: Context) -> None:
        obj = context.object
        bone = obj.data.bones[_one_bone(obj)]
        ancestors = [each.name for each in bone.parent_recursive]
        carrier = self.carrier or next(iter(ancestors[1:] + ancestors), "")
        if carrier not in ancestors:
            raise JointmapError(unknown(f"ancestor of {bone.name!r}", carrier, ancestors))
        if self.surface not in context.scene.objects:
            raise JointmapError(unknown("surface object", self.surface, context.scene.objects.keys()))
        context.view_layer.update()
        moved = obj.matrix_world @ obj.pose.bones[carrier].matrix @ obj.data.bones[carrier].matrix_local.inverted()
        surface = np.array(moved.inverted()) @ _ellipsoid_in(context.scene.objects[self.surface])
        editor = editor_for(obj, [bone.name, *ancestors[: ancestors.index(carrier) + 1]])
        editor.slide(bone.name, np.array(bone.head_local), np.array(bone.tail_local), carrier, surface)
        install(obj, editor.finish())


def _ellipsoid_in(obj: Object) -> Array:
    """(4, 4): takes the unit sphere to the one in the object's bounding box, in the world."""
    corners = np.array(obj.bound_box) if obj.type != "EMPTY" else np.outer([-1, 1], [obj.empty_display_size] * 3)
    box = np.diag([*np.ptp(corners, axis=0) / 2, 1])
    box[:3, 3] = corners.mean(axis=0)
    return np.array(obj.matrix_world) @ box


class JOINTMAP_OT_add_sample(BoneAction):
    """Record how the selected bones or handles stand at a dial's present value"""

    bl_idname = "jointmap.add_sample"
    bl_label = "Add Sample"

    driver: StringProperty(
        name="Dial",
        description="The dial that the selection should follow",
        search=lambda _self, context, _text: storage.rig_of(context.object).dial_names,
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode == "POSE" and storage.is_rig(context.object)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if samples.SAMPLES in context.object:
            self.driver = context.object[samples.SAMPLES]["driver"]
            return self.execute(context)
        return super().invoke(context, event)

    def run(self, context: Context) -> None:
        samples.add_sample(context.object, self.driver, _selected(context.object))


class JOINTMAP_OT_make_dependency(Action):
    """Make the sampled bones and dials follow the driving dial through the samples"""

    bl_idname = "jointmap.make_dependency"
    bl_label = "Make Dependency"

    kind: EnumProperty(
        name="Kind",
        description="What the samples mean for a dial; a bone always follows them",
        items=[
            ("equals", "Follow", "The samples set the dial"),
            ("lower", "Lower Bound", "The samples are the least that the dial may be"),
            ("upper", "Upper Bound", "The samples are the most that the dial may be"),
            ("discard", "Discard Samples", "Forget the samples"),
        ],
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.object is not None and samples.SAMPLES in context.object

    def run(self, context: Context) -> None:
        if self.kind == "discard":
            del context.object[samples.SAMPLES]
        else:
            samples.make_dependency(context.object, self.kind)
        bpy.context.view_layer.update()


CLASSES = (
    JOINTMAP_OT_make_one_to_many,
    JOINTMAP_OT_make_cone,
    JOINTMAP_OT_make_slide,
    JOINTMAP_OT_add_sample,
    JOINTMAP_OT_make_dependency,
)
