"""The `jointmap` command. Each module adds its parsers, and sets `run` to a function of the options."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from ..errors import JointmapError
from . import bake, check, demo, fit, limits, rig


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="jointmap", description="Anatomical joints behind a few dials.")
    parser.add_argument("--version", action="version", version=f"jointmap {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for module in (demo, check, rig, bake, fit, limits):
        module.add_parser(commands)
    return parser


def main(arguments: Sequence[str] | None = None, addon: str = "jointmap_blender") -> int:
    """Runs one command and returns its exit code. `addon` is the name that the add-on's package has here."""
    try:
        options = _parser().parse_args(arguments, argparse.Namespace(addon=addon))
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        return options.run(options) or 0
    except JointmapError as error:
        print(f"jointmap: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("jointmap: interrupted", file=sys.stderr)
        return 130


def run() -> NoReturn:
    code = main()
    if "bpy" in sys.modules:
        # pip's bpy can hang or crash while the interpreter shuts down, long after the work is safely done.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)
    sys.exit(code)
