"""`jointmap bake`."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

from .common import command, in_blender


def add_parser(commands: Any) -> None:
    parser = command(commands, "bake", "Bake the dials to ordinary keys.", _run)
    parser.add_argument("scene", type=Path, metavar="IN.blend")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=".blend, .glb, .fbx or .bvh")
    parser.add_argument("--dials", type=Path, metavar="CURVES.csv", help="play these curves instead of the file's")
    parser.add_argument("--armature", metavar="NAME", help="bake only this rig or character")


def _run(options: Namespace) -> None:
    in_blender(options).bake(options.scene, options.output, options.dials, options.armature)
