"""What the sidebar shows. It belongs to the window, not to the file's rigs."""

from typing import Any

from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, PropertyGroup


def _redraw(_settings: Any, context: Context) -> None:
    for area in context.screen.areas if context.screen else ():
        area.tag_redraw()


class JOINTMAP_PG_view(PropertyGroup):
    group: StringProperty(name="Group", description="The group of parts shown while no handle is selected")
    strengths: BoolProperty(name="Limits Strength", description="Show how firmly each part keeps to its limits")
    cones: BoolProperty(name="Cones", description="Draw the joint cones and each limb's place in them", update=_redraw)
    surfaces: BoolProperty(name="Sliding", description="Draw the ellipsoids and their contact points", update=_redraw)
    axes: BoolProperty(name="Axes", description="Draw the joints' axes and their moving centres", update=_redraw)


def view(context: Context) -> Any:
    return context.window_manager.jointmap  # type: ignore[attr-defined]


CLASSES = (JOINTMAP_PG_view,)
