"""The `jointmap` command."""

from __future__ import annotations

import argparse
import importlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import NoReturn

from . import __version__
from .errors import JointmapError
from .rig import load


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="jointmap", description="Anatomical joints behind a few dials.")
    parser.add_argument("--version", action="version", version=f"jointmap {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose)

    demo = command("demo", "Animate the human, and write a .blend, a .glb and a picture.")
    demo.add_argument("-o", "--output", type=Path, default=Path("demo"), metavar="DIR", help="default: demo")

    check = command("check", "Check a rig file and say what it holds.")
    check.add_argument("rig", metavar="RIG", help="a rig file, or a shipped rig's name")

    rig = command("rig", "Fit the human rig to a character.")
    rig.add_argument("character", type=Path, metavar="CHARACTER", help=".blend, .glb, .gltf or .fbx")
    rig.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.blend")
    rig.add_argument("--armature", metavar="NAME", help="which armature, if the file has several")
    rig.add_argument("--match", action="append", default=[], metavar="ROLE=BONE", help="correct a match; repeatable")

    bake = command("bake", "Bake the dials to ordinary keys.")
    bake.add_argument("scene", type=Path, metavar="IN.blend")
    bake.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=".blend, .glb, .fbx or .bvh")
    bake.add_argument("--dials", type=Path, metavar="CURVES.csv", help="play these curves instead of the file's")
    bake.add_argument("--armature", metavar="NAME", help="bake only this rig or character")
    return parser


def _check(rig_name: str) -> None:
    rig = load(rig_name)
    rig.pose()
    counts = f"{len(rig.bone_names)} bones, {len(rig.dial_names)} dials, {len(rig.point_names)} points"
    print(f"{rig.source}: {rig.name!r} is valid: {counts}")


def _blender_commands(command: str) -> ModuleType:
    try:
        return importlib.import_module("jointmap_blender.commands")
    except ModuleNotFoundError as error:
        if error.name not in ("bpy", "jointmap_blender"):
            raise
        raise JointmapError(
            f"'{command}' needs Blender: install jointmap with its 'blender' extra on Python 3.11 or 3.13, "
            f"or run 'blender -b -c jointmap {command} ...'"
        ) from None


def main(arguments: Sequence[str] | None = None, blender: ModuleType | None = None) -> int:
    """Runs one command and returns its exit code. Inside Blender, the add-on passes its own `commands` module."""
    try:
        options = vars(_parser().parse_args(arguments))
    except SystemExit as stop:
        return int(stop.code or 0)
    command = options.pop("command")
    try:
        if command == "check":
            _check(options["rig"])
        else:
            getattr(blender or _blender_commands(command), command)(**options)
    except JointmapError as error:
        print(f"jointmap: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("jointmap: interrupted", file=sys.stderr)
        return 130
    return 0


def run() -> NoReturn:
    code = main()
    if "bpy" in sys.modules:
        # pip's bpy can hang or crash while the interpreter shuts down, long after the work is safely done.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)
    sys.exit(code)
