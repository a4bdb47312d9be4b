"""The Motion Capture panel, and the markers in the viewport."""

from typing import Any

import numpy as np
from bpy.types import Context, Object

from jointmap.arrays import Array, transform

from .. import compat
from ..attach import rig_behind
from ..console import Body
from ..ui.base import RigPanel, SidebarPanel, active_rig, paragraph
from . import record

# Up to this many metres from its place on the rig, a marker has this colour.
_COLOURS = {0.015: (0.3, 1.0, 0.4, 1.0), 0.03: (1.0, 0.85, 0.2, 1.0), np.inf: (1.0, 0.2, 0.2, 1.0)}


def markers_and_places(obj: Object, frame: int) -> tuple[Array, Array]:
    """Twice (markers, 3) in the world: the markers seen on a frame, and where the rig as it stands has them."""
    bones, at, positions = record.markers(record.of(obj), frame)
    pose, world = Body(obj).pose, np.array(obj.matrix_world)
    motions = np.array([pose.motion(bone) for bone in bones]).reshape(-1, 4, 4)
    return transform(world, positions), transform(world @ motions, at)


def draw_markers(context: Context) -> None:
    obj = rig_behind(context.object)
    if not context.window_manager.jointmap_markers or not record.of(obj) or obj.mode == "EDIT":  # type: ignore[attr-defined]
        return
    import gpu
    from gpu_extras.batch import batch_for_shader

    markers, places = markers_and_places(obj, context.scene.frame_current)
    grades, shader = (
        np.searchsorted(list(_COLOURS), np.linalg.norm(markers - places, axis=1)),
        compat.flat_colour_shader(),
    )
    gpu.state.point_size_set(8)
    for grade in set(grades):
        shader.bind()
        shader.uniform_float("color", list(_COLOURS.values())[grade])
        lines = np.stack([markers, places], axis=1)[grades == grade]
        shapes: Any = (("POINTS", lines[:, 0]), ("LINES", lines.reshape(-1, 3)))
        for kind, points in shapes:
            batch_for_shader(shader, kind, {"pos": points.tolist()}).draw(shader)
    gpu.state.point_size_set(1)


class JOINTMAP_PT_mocap(RigPanel):
    bl_label = "Motion Capture"
    bl_order = 50

    def draw(self, context: Context) -> None:
        column = self.layout.column(align=True)
        column.operator("jointmap.import_motion", icon="IMPORT")
        column.operator("jointmap.fit_action", icon="ARMATURE_DATA")
        obj = active_rig(context)
        if found := record.of(obj):
            paragraph(self.layout, context, found["summary"])
            if warnings := found["sections"].get("Warnings"):
                paragraph(self.layout, context, warnings, "ERROR")
            row = self.layout.row(align=True)
            row.prop(context.window_manager, "jointmap_markers", toggle=True)
            row.operator("jointmap.save_fit_report")


class JOINTMAP_PT_mocap_report(SidebarPanel):
    bl_label = "Report"
    bl_parent_id = "JOINTMAP_PT_mocap"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return record.of(rig_behind(context.object)) is not None

    def draw(self, context: Context) -> None:
        for title, lines in record.of(active_rig(context))["sections"].items():
            column = self.layout.column(align=True)
            column.label(text=title)
            for line in lines.split("\n"):
                paragraph(column, context, line, "DOT")


CLASSES = (JOINTMAP_PT_mocap, JOINTMAP_PT_mocap_report)
