"""From an armature to an editor of its rig, and back."""

from __future__ import annotations

from collections.abc import Iterable

import bpy
import numpy as np
from bpy.types import Object

from jointmap import JointmapError, Rig
from jointmap.arrays import Array, length
from jointmap.rigfile.editing import Editor

from .. import attach, storage
from ..armature import apply_rig
from ..guards import require_unbaked
from ..skeleton_object import build_skeleton, skeleton_of


def rest_of(obj: Object, bone: str) -> Array:
    return np.array(obj.data.bones[bone].matrix_local)


def editor_for(obj: Object, bones: Iterable[str] = ()) -> Editor:
    """The armature's rig, or an empty one, with these bones added and with what was moved in edit mode taken over."""
    obj.update_from_editmode()
    rig = storage.rig_of(obj) if storage.is_rig(obj) else None
    editor = Editor(rig.xml, rig.source) if rig else Editor.empty(obj.name)
    known = rig.graph.bones if rig else {}
    names = {*known, *bones}
    for bone in obj.data.bones:
        if bone.name in names:
            parent = bone.parent.name if bone.parent and bone.parent.name in names else None
            rest, before = rest_of(obj, bone.name), known.get(bone.name)
            same_place = before and np.allclose(rest, before.rest_matrix(), atol=2e-4)
            if not (same_place and before.parent == parent and abs(bone.length - length(before.span)) < 1e-4):
                editor.set_bone(bone.name, parent, rest, bone.length)
    return editor


def install(obj: Object, rig: Rig) -> None:
    """Makes the armature follow the new rig. Its animation is kept."""
    require_unbaked(obj)
    for character in attach.characters_of(obj):
        for bone, constraint in attach.links(character):
            if constraint.subtarget not in rig.bone_names:
                raise JointmapError(
                    f"{rig.source} has no bone that drives {bone.name!r} of {character.name!r}; "
                    "export this character's rig and edit that file"
                )
    apply_rig(obj, rig)
    if skeleton_of(obj):
        build_skeleton(obj)
    bpy.context.view_layer.update()
