"""A rig that poses through Blender's own drivers, and so needs no add-on."""

from .convert import is_portable, make_live, make_portable

__all__ = ["is_portable", "make_live", "make_portable", "register", "unregister"]


def register() -> None:
    from . import panel

    panel.register()


def unregister() -> None:
    from . import panel

    panel.unregister()
