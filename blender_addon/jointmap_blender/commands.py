"""The commands of `jointmap` that need Blender."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
from bpy.types import Object

from jointmap import FileError, JointmapError, cli, read_dials
from jointmap.errors import unknown
from jointmap.humanoid.roles import BODY

from . import attach, compat, files, live, storage
from .bake import unbake
from .demo import write_demo
from .keys import key_dials
from .scene import select_only, skins_of, to_object_mode

_undo_registration: list[Callable[[], None]] = []


@contextmanager
def _working(source: Path | None = None) -> Iterator[None]:
    """With the handlers on, Blender's chatter held back unless we fail unexpectedly, and errors naming the file."""
    live.register()
    streams = {1: sys.stdout, 2: sys.stderr}
    with tempfile.TemporaryFile() as chatter:
        real = {number: os.dup(number) for number in streams}
        for number, stream in streams.items():
            stream.flush()
            os.dup2(chatter.fileno(), number)
        try:
            yield
            chatter.truncate(0)
        except (JointmapError, KeyboardInterrupt) as error:
            chatter.truncate(0)
            if source and type(error) is JointmapError:
                raise FileError(f"{source}: {error}") from None
            raise
        finally:
            chatter.seek(0)
            held = chatter.read()
            for number, stream in streams.items():
                stream.flush()
                os.dup2(real[number], number)
                os.close(real[number])
            os.write(2, held)


def _named(name: str, armatures: list[Object]) -> Object:
    by_name = {obj.name: obj for obj in armatures}
    if name not in by_name:
        raise JointmapError(unknown("armature", name, by_name))
    return by_name[name]


def _armatures() -> list[Object]:
    return [obj for obj in bpy.context.scene.objects if obj.type == "ARMATURE"]


def _only_character() -> Object:
    armatures = [obj for obj in _armatures() if not storage.is_rig(obj)]
    found = [obj for obj in armatures if skins_of(obj)] or armatures
    if not found:
        raise JointmapError("there is no character's armature in it")
    if len(found) > 1:
        raise JointmapError(f"choose one armature with --armature: {', '.join(obj.name for obj in found)}")
    return found[0]


def rig(character: Path, output: Path, armature: str | None, match: list[str]) -> None:
    files.suffix_of(output, [".blend"])
    if malformed := [pair for pair in match if "=" not in pair]:
        raise JointmapError(f"--match takes ROLE=BONE, such as hand.L=LeftHand, not {malformed[0]!r}")
    with _working(character):
        files.open_file(character)
        to_object_mode()
        chosen = _named(armature, _armatures()) if armature else _only_character()
        select_only([attach.attach(chosen, dict(pair.split("=", 1) for pair in match))])
        files.save_blend(output)
    matched = chosen[attach.RECORD]["match"]
    for role in BODY:
        print(f"{role:12} {matched.get(role, '(missing)')}")
    print(f"{len(set(matched.keys()) - set(BODY))} of 30 finger bones\nwrote {output}")


def bake(scene: Path, output: Path, dials: Path | None, armature: str | None) -> None:
    files.suffix_of(scene, [".blend"])
    files.suffix_of(output, files.OUTPUTS)
    with _working(scene):
        files.open_file(scene)
        candidates = [_named(armature, _armatures())] if armature else _armatures()
        rigs = list(dict.fromkeys(filter(None, map(attach.rig_behind, candidates))))
        if not rigs:
            raise JointmapError("there is no jointmap rig in it; 'jointmap rig' adds one to a character")
        start = end = None
        if dials:
            if len(rigs) > 1:
                raise JointmapError(f"say with --armature who plays {dials}: {', '.join(obj.name for obj in rigs)}")
            unbake(rigs[0])
            start, end = key_dials(rigs[0], read_dials(dials, storage.rig_of(rigs[0])))
        files.export(rigs, output, start, end)
    print(f"wrote {output}")


def demo(output: Path) -> None:
    with _working():
        written = write_demo(output)
    print("wrote", ", ".join(map(str, written)))


def main(arguments: list[str] | None = None) -> int:
    """The command line inside Blender. By default its arguments are those after `--`."""
    if arguments is None:
        arguments = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
    return cli.main(arguments, sys.modules[__name__])


def register() -> None:
    _undo_registration.append(compat.register_command("jointmap", main))


def unregister() -> None:
    while _undo_registration:
        _undo_registration.pop()()
