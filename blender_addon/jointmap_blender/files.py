"""Opens characters and writes baked animation, through Blender's own importers and exporters."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from math import radians
from pathlib import Path
from typing import Any

import addon_utils
import bpy
from bpy.types import Object
from mathutils import Matrix, Vector

from jointmap import FileError, JointmapError
from jointmap.errors import unknown
from jointmap.files.output import written_aside

from . import compat, storage, unkeyed
from .attach import characters_of
from .bake import bake, frame_range, unbake
from .scene import editing_bones, selected, skins_of
from .storage import BAKED

INPUTS = (".blend", ".glb", ".gltf", ".fbx")
OUTPUTS = (".blend", ".glb", ".fbx", ".bvh")
_ZSTD_START, _ZSTD_SEEK_TABLE_END = bytes.fromhex("28b52ffd"), bytes.fromhex("b1ea928f")


def suffix_of(path: Path, allowed: Collection[str]) -> str:
    if path.suffix.lower() not in allowed:
        raise FileError(f"{path}: {unknown('file type', path.suffix, allowed)}")
    return path.suffix.lower()


def _run(operator: Callable[..., Any], path: Path, failure: str, **options: Any) -> None:
    try:
        if "FINISHED" not in operator(**options):
            raise RuntimeError("Blender gave up")
    except RuntimeError as error:
        lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
        raise FileError(f"{path}: {failure}: {lines[-1].removeprefix('Error: ')}") from None


def _enable(module: str) -> None:
    compat.prepare_gltf()
    if not addon_utils.check(module)[1]:
        addon_utils.enable(module, default_set=True)


def empty_scene() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def open_file(path: Path) -> None:
    """Makes the file the whole scene. None of its scripts is run."""
    suffix = suffix_of(path, INPUTS)
    filepath = _existing(path)
    if suffix == ".blend":
        _run(bpy.ops.wm.open_mainfile, path, "cannot be read", filepath=filepath, use_scripts=False)
        # A file that was saved in the middle of an edit is taken as if that had been finished.
        for obj in bpy.data.objects:
            if obj.animation_data and obj.animation_data.use_tweak_mode:
                obj.animation_data.use_tweak_mode = False
    else:
        empty_scene()
        import_file(path)


def import_file(path: Path) -> None:
    """Adds an FBX or glTF file to the scene."""
    filepath, is_fbx, importers = _existing(path), path.suffix.lower() == ".fbx", bpy.ops.import_scene
    _enable("io_scene_fbx" if is_fbx else "io_scene_gltf2")
    _run(importers.fbx if is_fbx else importers.gltf, path, "cannot be read", filepath=filepath)


def _existing(path: Path) -> str:
    if not path.is_file():
        raise FileError(f"{path}: cannot be read: no such file")
    return str(path.resolve())


def _is_cut_short(blend: Path) -> bool:
    """Blender reports success when it fails to write a compressed file. A whole one ends with its seek table."""
    with blend.open("rb") as file:
        start = file.read(4)
        file.seek(max(blend.stat().st_size - 4, 0))
        return len(start) < 4 or (start == _ZSTD_START and file.read() != _ZSTD_SEEK_TABLE_END)


def save_blend(path: Path) -> None:
    with written_aside(path) as aside:
        # Relative paths must be right for the final folder, so the copy is written there and only named aside.
        beside = aside.parent.with_name(f"{aside.parent.name}.blend")
        try:
            _run(bpy.ops.wm.save_as_mainfile, path, "cannot be written", filepath=str(beside), copy=True)
            if _is_cut_short(beside):
                raise FileError(f"{path}: cannot be written: it was cut short; is the disk full?")
            beside.replace(aside)
        finally:
            beside.unlink(missing_ok=True)


def export(rigs: list[Object], path: Path, start: int | None = None, end: int | None = None) -> None:
    """Writes the rigs baked, each as its character if it has one. The scene is left as it was."""
    suffix, frames = suffix_of(path, OUTPUTS), frame_range(start, end)
    armatures = [armature for rig in rigs for armature in characters_of(rig) or [rig]]
    if suffix == ".bvh" and len(armatures) > 1:
        raise JointmapError(f"{path}: a BVH holds one skeleton; choose one of {', '.join(a.name for a in armatures)}")
    if suffix == ".glb" and (mirrored := [each.name for each in armatures if each.matrix_world.is_negative]):
        raise JointmapError(f"{path}: Blender's glTF exporter breaks the negative scale of {mirrored[0]!r}; write .fbx")
    with ExitStack() as undo:
        for rig in rigs:
            undo.enter_context(unkeyed.kept(rig))
        undo.enter_context(_scene_range(frames))
        for rig in rigs:
            if BAKED not in rig:
                bake(rig)
                undo.callback(unbake, rig, keep_actions=False)
        if suffix == ".blend":
            save_blend(path)
            return
        if suffix != ".bvh":
            from .hands import exportable  # It builds on the sidebar, which builds on this module.

            undo.enter_context(exportable(rigs, frames))
        with written_aside(path) as aside:
            {".glb": _write_glb, ".fbx": _write_fbx, ".bvh": _write_bvh}[suffix](armatures, path, str(aside))


@contextmanager
def _scene_range(frames: range) -> Iterator[None]:
    scene = bpy.context.scene
    before = scene.frame_start, scene.frame_end
    scene.frame_start, scene.frame_end = frames[0], frames[-1]
    try:
        yield
    finally:
        scene.frame_start, scene.frame_end = before


def _with_meshes(armatures: list[Object]) -> list[Object]:
    def carried(obj: Object) -> list[Object]:
        return [obj, *(each for child in obj.children if not storage.is_rig(child) for each in carried(child))]

    objects = dict.fromkeys(obj for armature in armatures for obj in (*carried(armature), *skins_of(armature)))
    return [obj for obj in objects if obj in armatures or obj.name in bpy.context.view_layer.objects]


def _write_glb(armatures: list[Object], path: Path, filepath: str) -> None:
    _enable("io_scene_gltf2")
    options = compat.gltf_options(deform_bones_only=any(map(storage.is_rig, armatures)))
    options |= {"use_selection": True, "export_format": "GLB", "export_frame_range": True}
    with selected(_with_meshes(armatures)):
        _run(bpy.ops.export_scene.gltf, path, "cannot be written", filepath=filepath, **options)


@contextmanager
def _kept_apart(armature: Object) -> Iterator[None]:
    """Blender's FBX importer connects a bone that starts exactly on its parent's axis, and then ignores its location
    keys. Moving every other bone by a few micrometres prevents that."""
    with editing_bones(armature) as bones:
        places = {bone.name: (bone.head.copy(), bone.tail.copy(), bone.roll) for bone in bones}
        nudge = Vector((1, 1, 1)) * 4e-6 * max(bone.head.length for bone in bones)
        for bone in bones:
            if len(bone.parent_recursive) % 2 and not any(each.use_connect for each in (bone, *bone.children)):
                bone.translate(nudge)
    try:
        yield
    finally:
        with editing_bones(armature) as bones:
            for bone in bones:
                bone.head, bone.tail, bone.roll = places[bone.name]


def _write_fbx(armatures: list[Object], path: Path, filepath: str) -> None:
    _enable("io_scene_fbx")
    options: dict[str, Any] = {"use_selection": True, "add_leaf_bones": False, "bake_anim_simplify_factor": 0}
    options |= {"bake_anim_use_all_actions": False, "bake_anim_use_nla_strips": False}
    options |= {"use_armature_deform_only": any(map(storage.is_rig, armatures)), "path_mode": "COPY"}
    with ExitStack() as undo:
        for armature in filter(compat.is_editable, armatures):
            undo.enter_context(_kept_apart(armature))
        undo.enter_context(selected(_with_meshes(armatures)))
        _run(bpy.ops.export_scene.fbx, path, "cannot be written", filepath=filepath, embed_textures=True, **options)


def _write_bvh(armatures: list[Object], path: Path, filepath: str) -> None:
    """From a copy that is Y up, in metres, and has no handles, since the exporter writes an armature just as it is."""
    _enable("io_anim_bvh")
    (armature,) = armatures
    copy = armature.copy()
    copy.data = data = armature.data.copy()
    bpy.context.scene.collection.objects.link(copy)
    try:
        location, rotation, scale = armature.matrix_world.decompose()
        placed = Matrix.LocRotScale(location / scale.x, rotation, None)
        data.transform(Matrix.Rotation(radians(-90), 4, "X") @ placed)
        if storage.is_rig(armature):
            del data[storage.KEY]
            for curve in list(copy.animation_data.drivers):
                copy.animation_data.drivers.remove(curve)
            with editing_bones(copy) as bones:
                for bone in [bone for bone in bones if not bone.use_deform]:
                    bones.remove(bone)
        scene = bpy.context.scene
        options = {"frame_start": scene.frame_start, "frame_end": scene.frame_end, "global_scale": abs(scale.x)}
        with selected([copy]):
            _run(bpy.ops.export_anim.bvh, path, "cannot be written", filepath=filepath, rotate_mode="ZXY", **options)
    finally:
        bpy.data.batch_remove([copy, data])
