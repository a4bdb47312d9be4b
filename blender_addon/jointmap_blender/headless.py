"""What commands share while they work on a file with nobody watching."""

from __future__ import annotations

import io
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

import bpy
from bpy.types import Object

from jointmap import FileError, JointmapError
from jointmap.errors import unknown

from . import live
from .installer import Installer


@contextmanager
def working(source: Path | None = None) -> Iterator[None]:
    """With the handlers on, Blender's chatter held back unless we fail unexpectedly, and errors naming the file."""
    streams = {1: sys.stdout, 2: sys.stderr}
    with Installer() as into, tempfile.TemporaryFile() as chatter:
        live.install(into)
        real = {number: os.dup(number) for number in streams}
        for number, stream in streams.items():
            stream.flush()
            os.dup2(chatter.fileno(), number)
        try:
            # Python's streams need not lead to those two: in a worker they are collected.
            with redirect_stdout(io.StringIO()):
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


def armature_named(name: str, armatures: list[Object]) -> Object:
    by_name = {obj.name: obj for obj in armatures}
    if name not in by_name:
        raise JointmapError(unknown("armature", name, by_name))
    return by_name[name]


def scene_armatures() -> list[Object]:
    return [obj for obj in bpy.context.scene.objects if obj.type == "ARMATURE"]
