"""What the commands share."""

from __future__ import annotations

import importlib
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from types import ModuleType
from typing import Any

from ..errors import JointmapError


def command(commands: Any, name: str, purpose: str, run: Callable[[Namespace], int | None]) -> ArgumentParser:
    parser = commands.add_parser(name, help=purpose, description=purpose)
    parser.set_defaults(run=run)
    return parser


def in_blender(options: Namespace, module: str = "commands") -> ModuleType:
    """A module of the add-on. Only a command that needs Blender gets this far, so the others run without it."""
    try:
        return importlib.import_module(f"{options.addon}.{module}")
    except ModuleNotFoundError as error:
        if error.name not in ("bpy", options.addon):
            raise
        raise JointmapError(
            f"'{options.command}' needs Blender: install jointmap with its 'blender' extra on Python 3.11 or 3.13, "
            f"or run 'blender -b -c jointmap {options.command} ...'"
        ) from None
