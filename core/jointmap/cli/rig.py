"""`jointmap rig`."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

from .common import command, in_blender


def add_parser(commands: Any) -> None:
    parser = command(commands, "rig", "Fit the human rig to a character.", _run)
    parser.add_argument("character", type=Path, metavar="CHARACTER", help=".blend, .glb, .gltf or .fbx")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.blend")
    parser.add_argument("--armature", metavar="NAME", help="which armature, if the file has several")
    parser.add_argument("--match", action="append", default=[], metavar="ROLE=BONE", help="correct a match; repeatable")
    parser.add_argument("--upgrade-skin", action="store_true", help="spread the weights over the anatomy")


def _run(options: Namespace) -> None:
    in_blender(options, "character.command").rig(
        options.character, options.output, options.armature, options.match, options.upgrade_skin
    )
