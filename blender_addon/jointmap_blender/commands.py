"""The commands of `jointmap` that need Blender."""

from __future__ import annotations

import sys
from pathlib import Path

import bpy

from jointmap import JointmapError, cli

from . import attach, compat, files
from .bake import unbake
from .demo import write_demo
from .headless import armature_named, scene_armatures, working
from .installer import Installer
from .keys import key_dials


def bake(scene: Path, output: Path, dials: Path | None, armature: str | None) -> list[Path]:
    """Returns the libraries and images that the scene uses, on which the output depends too."""
    files.suffix_of(scene, [".blend"])
    files.suffix_of(output, files.OUTPUTS)
    with working(scene):
        files.open_file(scene)
        candidates = [armature_named(armature, scene_armatures())] if armature else scene_armatures()
        rigs = list(dict.fromkeys(filter(None, map(attach.rig_behind, candidates))))
        if not rigs:
            raise JointmapError("there is no jointmap rig in it; 'jointmap rig' adds one to a character")
        start = end = None
        if dials:
            if len(rigs) > 1:
                raise JointmapError(f"say with --armature who plays {dials}: {', '.join(obj.name for obj in rigs)}")
            unbake(rigs[0])
            start, end = key_dials(rigs[0], dials)
        files.export(rigs, output, start, end)
    print(f"wrote {output}")
    return [Path(each) for each in bpy.utils.blend_paths(absolute=True)]


def demo(output: Path) -> None:
    with working():
        written = write_demo(output)
    print("wrote", ", ".join(map(str, written)))


def main(arguments: list[str] | None = None) -> int:
    """The command line inside Blender. By default its arguments are those after `--`."""
    if arguments is None:
        arguments = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
    return cli.main(arguments, __package__)


def install(into: Installer) -> None:
    into.callback(compat.register_command("jointmap", main))
