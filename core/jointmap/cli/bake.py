"""`jointmap bake`."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

from .. import jobs
from .common import command, in_blender

_WRITES = (".glb", ".fbx", ".bvh", ".blend")


def add_parser(commands: Any) -> None:
    parser = command(commands, "bake", "Bake the dials to ordinary keys.", _run)
    parser.add_argument("scenes", type=Path, nargs="+", metavar="IN.blend", help="files, or folders of them")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=".blend, .glb, .fbx or .bvh")
    parser.add_argument("--dials", type=Path, metavar="CURVES.csv", help="play these curves instead of the file's")
    parser.add_argument("--armature", metavar="NAME", help="bake only this rig or character")
    jobs.add_options(parser, _WRITES)


def _bake(addon: str, scene: Path, output: Path, dials: Path | None, armature: str | None) -> list[Path]:
    return in_blender(Namespace(addon=addon, command="bake")).bake(scene, output, dials, armature)


def _run(options: Namespace) -> int:
    if not jobs.is_batch(options.scenes, options):
        _bake(options.addon, options.scenes[0], options.output, options.dials, options.armature)
        return 0
    shared = (options.dials,) if options.dials else ()
    work = [
        jobs.Job(_bake, (options.addon, scene, output, options.dials, options.armature), (scene, *shared), (output,))
        for scene, output in jobs.pair_up(options.scenes, options, [".blend"])
    ]
    if not options.scheduler:
        in_blender(options)  # Without Blender: one message, and not one a file.
    return jobs.run(work, options, ["bpy", options.addon])
