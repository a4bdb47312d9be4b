"""What all our operators and panels share."""

import textwrap
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import bpy
from bpy.props import StringProperty
from bpy.types import Context, Event, Object, Operator, Panel, UILayout

from jointmap import JointmapError

from .. import unkeyed
from ..attach import rig_behind


class Action(Operator):
    """One undo step. `run` does the work; a user's mistake becomes one message."""

    bl_options = {"REGISTER", "UNDO"}
    # Whether a pose that is not keyed yet is put back, for work that makes Blender play the action again.
    keeps_pose = False

    def run(self, context: Context) -> None:
        raise NotImplementedError

    def execute(self, context: Context) -> set[Any]:
        rig = rig_behind(context.object) if self.keeps_pose else None
        try:
            with unkeyed.kept(rig) if rig else nullcontext():
                self.run(context)
        except JointmapError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class RigAction(Action):
    """Works on the rig behind the active object."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode in ("OBJECT", "POSE") and rig_behind(context.object) is not None


def active_rig(context: Context) -> Object:
    rig = rig_behind(context.object)
    if rig is None:
        raise JointmapError("select a jointmap rig, or a character that has one")
    return rig


class SidebarPanel(Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "jointmap"


def paragraph(layout: UILayout, context: Context, text: str, icon: Any = "INFO") -> None:
    """A label that wraps to the sidebar's width."""
    letters = max(20, int(context.region.width / (7 * context.preferences.system.ui_scale or 7)) - 9)
    column = layout.column(align=True)
    for index, line in enumerate(textwrap.wrap(text, letters)):
        column.label(text=line, icon="BLANK1" if index else icon, translate=False)


class RigPanel(SidebarPanel):
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return rig_behind(context.object) is not None


class FileAction(RigAction):
    """Asks for its `filepath` in the file browser."""

    filepath: StringProperty(name="File", description="The file's path", subtype="FILE_PATH")
    suffix = ""

    @property
    def path(self) -> Path:
        return Path(bpy.path.abspath(self.filepath))

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        rig = rig_behind(context.object)
        self.filepath = self.filepath or bpy.path.clean_name(rig.name if rig else "untitled") + self.suffix
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}
