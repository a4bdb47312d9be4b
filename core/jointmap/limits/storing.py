"""Puts `<learned>` elements into a rig's file and takes them out. The authored limits stay in it, out of force."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from ..components.learned import Learned
from ..errors import JointmapError
from ..rig import Rig
from ..rigfile import document
from ..rigfile.definition import root_of
from ..rigfile.document import COMMENT, Tag
from ..rigfile.editing import Editor
from ..rigfile.mirror import mirrored

# The comment that says where learned limits come from starts like this.
NOTE = " Learned limits: "


def _is_note(tag: Tag) -> bool:
    return tag.name == COMMENT and tag.attributes["text"].startswith(NOTE)


def _take_learned(root: Tag) -> list[Tag]:
    """Removes the learned elements and their notes, and returns them with both sides written out."""
    taken = []
    for holder in (root, *(each for each in root.children if each.name == "mirror")):
        own = [each for each in holder.children if each.name == Learned.tag or _is_note(each)]
        holder.children = [each for each in holder.children if not any(each is other for other in own)]
        taken += own
        if holder is not root:
            taken += [mirrored(each, Learned) for each in own if not _is_note(each)]
    root.children = [each for each in root.children if each.name != "mirror" or each.children]
    return taken


def _dials(tag: Tag) -> set[str]:
    return {name.strip() for name in tag.attributes.get("dials", "").split(",")} - {""}


def with_learned(rig: Rig, tags: Sequence[Tag], dials: Collection[str]) -> Rig:
    """With these elements, in place of what had been learned for any of the `dials` or depended on it."""
    editor = Editor(rig.xml, rig.source)
    kept = [
        each
        for each in _take_learned(editor.root)
        if _dials(each).isdisjoint(dials) and each.attributes.get("parent", "").strip() not in dials
    ]
    if added := [*(kept if any(map(_dials, kept)) else ()), *tags]:
        editor.add(*map(replace, added))
    return editor.finish()


def without_learned(rig: Rig) -> Rig:
    """The rig with its authored limits in force again."""
    return with_learned(rig, [], rig.dial_names) if rig.definition.learned else rig


def copy_learned(source: Rig, rig: Rig) -> Rig:
    """`rig` with the learned limits of `source`. They are in angles, so they fit a body of any proportions."""
    if not source.definition.learned:
        raise JointmapError(f"{source.source} has no learned limits")
    if lacking := [name for name in source.graph.learned if name not in rig.dial_names]:
        raise JointmapError(f"{rig.source} has no dial {lacking[0]!r}, which the limits of {source.source} are for")
    return with_learned(rig, _take_learned(root_of(document.parse(source.xml, source.source))), source.graph.learned)
