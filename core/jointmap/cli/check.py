"""`jointmap check`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from ..rig import load
from .common import command


def add_parser(commands: Any) -> None:
    parser = command(commands, "check", "Check a rig file and say what it holds.", _run)
    parser.add_argument("rig", metavar="RIG", help="a rig file, or a shipped rig's name")


def _run(options: Namespace) -> None:
    rig = load(options.rig)
    counts = f"{len(rig.bone_names)} bones, {len(rig.dial_names)} dials, {len(rig.point_names)} points"
    print(f"{rig.source}: {rig.name!r} is valid: {counts}")
