"""Adds things to Blender and remembers how to take each away, so that nothing is left behind."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

import bpy
from bpy.types import Context

from jointmap import JointmapError


class Installer(ExitStack):
    """Closing it undoes everything, last first."""

    def classes(self, *classes: Any) -> None:
        for each in classes:
            bpy.utils.register_class(each)
            self.callback(bpy.utils.unregister_class, each)

    def attribute(self, owner: type, name: str, value: Any) -> None:
        setattr(owner, name, value)
        self.callback(delattr, owner, name)

    def menu_entry(self, menu: Any, draw: Callable[..., None]) -> None:
        menu.append(draw)
        self.callback(menu.remove, draw)

    def handler(self, event: Any, function: Callable[..., None], first: bool = False) -> None:
        """One that is there already belongs to another installer, and stays."""

        def remove() -> None:
            # Scripts do clear whole lists of handlers.
            if function in event:
                event.remove(function)

        if function not in event:
            event.insert(0 if first else len(event), bpy.app.handlers.persistent(function))
            self.callback(remove)

    def overlay(self, draw: Callable[[Context], None]) -> None:
        """Has `draw` called in each 3D viewport that shows overlays."""

        def guarded() -> None:
            space: Any = bpy.context.space_data
            if space.overlay.show_overlays:
                with suppress(JointmapError):
                    draw(bpy.context)

        handle = bpy.types.SpaceView3D.draw_handler_add(guarded, (), "WINDOW", "POST_VIEW")
        self.callback(bpy.types.SpaceView3D.draw_handler_remove, handle, "WINDOW")
