"""`jointmap demo`."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

from .common import command, in_blender


def add_parser(commands: Any) -> None:
    parser = command(commands, "demo", "Animate the human, and write a .blend, a .glb and a picture.", _run)
    parser.add_argument("-o", "--output", type=Path, default=Path("demo"), metavar="DIR", help="default: demo")


def _run(options: Namespace) -> None:
    in_blender(options).demo(options.output)
