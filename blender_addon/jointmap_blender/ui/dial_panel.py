"""The sidebar's main panel: the dials of the selected handles, or of one group of parts."""

import math
from typing import Any

from bpy.types import Context, Object, UILayout

from jointmap import Rig
from jointmap.components.dial import Dial, Part
from jointmap.overrides import overrides

from .. import dials, health, posing, storage
from ..attach import characters_of, rig_behind
from ..handles import side_of
from ..storage import BAKED
from .base import SidebarPanel, paragraph
from .settings import view


def _title(name: str, with_side: bool = True) -> str:
    side = side_of(name)
    words = (name[:-2] if side else name).replace("_", " ").title()
    return f"{words} {side}" if side and with_side else words


def _amount(dial: Dial, value: float) -> str:
    return {"degrees": f"{math.degrees(value):.1f}°", "metres": f"{value:.3f} m", "number": f"{value:.2f}"}[dial.unit]


def _button(layout: UILayout, operator: str, icon: Any, text: str = "", **values: Any) -> None:
    properties = layout.operator(f"jointmap.{operator}", text=text, icon=icon)
    for name, value in values.items():
        setattr(properties, name, value)


class JOINTMAP_PT_dials(SidebarPanel):
    bl_label = "Dials"
    bl_order = 0

    def draw(self, context: Context) -> None:
        layout, obj = self.layout, rig_behind(context.object)
        if obj is None:
            paragraph(layout, context, "Select a jointmap rig, or a character to rig.")
            _button(layout, "add_rig", "OUTLINER_OB_ARMATURE", "Add Human", rig="human")
        elif obj.mode == "EDIT":
            paragraph(layout, context, "The dials rest in edit mode. To move a joint for good, use the Rigging panel.")
        elif BAKED in obj:
            paragraph(layout, context, "Baked: ordinary keys play, and the dials rest.")
            _button(layout, "unbake", "LOOP_BACK", "Back to Dials")
        elif problem := health.problem(obj, context.evaluated_depsgraph_get()):
            paragraph(layout, context, f"{problem[0].upper()}{problem[1:]}.", icon="ERROR")
            if health.can_repair(obj):
                _button(layout, "repair", "TOOL_SETTINGS", "Repair")
        elif storage.rig_of(obj).dial_names:
            _draw_rig(layout, context, obj, storage.rig_of(obj))


def _draw_rig(layout: UILayout, context: Context, obj: Object, rig: Rig) -> None:
    groups = list(dict.fromkeys(part.group for part in rig.definition.parts))
    selected = posing.selected_parts(obj)
    current = view(context).group if view(context).group in groups else "Spine" if "Spine" in groups else groups[0]
    tabs = layout.column(align=True)
    for side in ("", "L", "R"):
        row = tabs.row(align=True)
        for group in [each for each in groups if side_of(each) == side]:
            shown = group == current and not selected
            row.operator("jointmap.show_group", text=_title(group), depress=shown, translate=False).group = group

    inputs, added = dials.read(obj.evaluated_get(context.evaluated_depsgraph_get()), rig)
    total = rig.controls.summed(inputs, added)
    notes = {
        dial.name: ("CON_ROTLIKE", f"{_amount(dial, total[index])} with the handle")
        for index, dial in enumerate(rig.definition.dials)
        if abs(total[index] - inputs[index]) > 1e-4
    }
    for name, override in overrides(rig, total).items():
        amount = _amount(rig.definition.dials[rig.dial_index(name)], override.value)
        notes[name] = ("LOCKED", f"{amount}, by {_title(override.cause, with_side=False).lower().removeprefix('the ')}")
    for part in selected or [part for part in rig.definition.parts if part.group == current]:
        _draw_part(layout.column(align=True), obj, part, notes, view(context).strengths)


def _draw_part(column: UILayout, obj: Object, part: Part, notes: dict[str, Any], strengths: bool) -> None:
    header = column.row(align=True)
    header.label(text=_title(part.name), translate=False)
    _button(header, "reset", "LOOP_BACK", part=part.name)
    if side_of(part.name):
        _button(header, "mirror", "MOD_MIRROR", part=part.name)
    _button(header, "flip", "ARROW_LEFTRIGHT", part=part.name)
    _button(header, "key", "KEY_HLT", part=part.name)
    for dial in part.dials:
        bounded = all(map(math.isfinite, storage.rig_of(obj).dial_range(dial.name)))
        label = _title(dial.name, with_side=False).removeprefix(_title(part.name, with_side=False) + " ")
        column.prop(obj, dials.path_of(dial.name), text=label, slider=bounded, translate=False)
        if dial.name in notes:
            column.label(icon=notes[dial.name][0], text=notes[dial.name][1], translate=False)
    strength = dials.strength_name(part.name)
    if strengths or obj[strength] < 1:
        column.prop(obj, dials.path_of(strength), text="Limits Strength", slider=True)


class JOINTMAP_PT_pose(SidebarPanel):
    bl_label = "Whole Pose"
    bl_order = 1

    @classmethod
    def poll(cls, context: Context) -> bool:
        obj = rig_behind(context.object)
        return obj is not None and BAKED not in obj

    def draw(self, context: Context) -> None:
        column = self.layout.column(align=True)
        row = column.row(align=True)
        for operator, icon in (("reset", "LOOP_BACK"), ("flip", "ARROW_LEFTRIGHT"), ("key", "KEY_HLT")):
            _button(row, operator, icon, operator.title())
        row = column.row(align=True)
        _button(row, "mirror", "MOD_MIRROR", "L to R", side="L")
        _button(row, "mirror", "MOD_MIRROR", "R to L", side="R")
        if (obj := rig_behind(context.object)) and characters_of(obj):
            _button(column, "reset", "ARMATURE_DATA", "Pose as Attached", as_attached=True)
        _button(column, "fold", "CON_ROTLIKE", "Fold Handles into Dials")
        self.layout.prop(view(context), "strengths", text="Show Limits Strength")


CLASSES = (JOINTMAP_PT_dials, JOINTMAP_PT_pose)
