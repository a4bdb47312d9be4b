"""Gives a rig other proportions by moving the geometry in its file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length, unit
from ..rig import Rig
from . import document, kinds
from .definition import Definition, root_of
from .document import Tag
from .element import Element, attribute_kinds, type_of_child
from .mirror import expanded


@dataclass(frozen=True)
class Stretch:
    """What happens to one bone and all that lies on it. What is left out is as the parent has it.

    `linear` (3, 3) acts about the head, which moves to `head`; `axes` (3, 3) acts on the joint's axes instead.
    """

    head: Array | None = None
    linear: Array | None = None
    axes: Array | None = None


def editable(rig: Rig) -> tuple[Tag, Tag]:
    """The rig's document and its `<rig>`, with both sides written out so that they can differ."""
    whole = document.parse(rig.xml, rig.source)
    root = root_of(whole)
    root.children = expanded(root, Definition).children
    return whole, root


def reshape(rig: Rig, stretches: Mapping[str, Stretch]) -> Rig:
    heads: dict[str, Array] = {}
    linear: dict[str | None, Array] = {None: np.eye(3)}

    def moved(bone: str | None, positions: Array) -> Array:
        return (positions - rig.graph.bones[bone].head) @ linear[bone].T + heads[bone] if bone else positions

    for name, bone in rig.graph.bones.items():
        stretch = stretches.get(name, Stretch())
        heads[name] = moved(bone.parent, np.array(bone.head)) if stretch.head is None else stretch.head
        linear[name] = linear[bone.parent] if stretch.linear is None else stretch.linear
    true_lengths = {dial.name for dial in rig.definition.dials if dial.unit == "metres"}

    def rewrite(tag: Tag, element_type: type[Element], bone: str) -> None:
        bone = tag.attributes.get("name" if tag.name == "bone" else "bone", bone).strip()
        axes = stretches.get(bone, Stretch()).axes
        for name, text in tag.attributes.items():
            geometry = attribute_kinds(element_type)[name].geometry
            if geometry is None or tag.attributes.get("distance") in true_lengths:
                continue
            values = np.array(kinds.rows(text, None))
            if geometry == "position":
                values = moved(tag.attributes.get("shown_on", bone).strip(), values)
            elif geometry == "axis":
                values = unit(values @ (linear[bone] if axes is None else axes).T)
            elif geometry == "direction":
                values = values @ linear[bone].T
            else:
                values = values * np.linalg.svd(linear[bone], compute_uv=False)[1]
            tag.attributes[name] = kinds.spell(values)
        for child in tag.elements():
            rewrite(child, type_of_child(element_type, child), bone)

    whole, root = editable(rig)
    for tag in root.elements():
        rewrite(tag, type_of_child(Definition, tag), "")
        if tag.name == "bone":
            owner = tag.attributes["name"].strip()
            tail = rig.graph.bones[owner].tail
            for child in rig.graph.bones.values():
                if child.parent == owner and length(np.subtract(child.head, tail)) < 1e-6:
                    tag.attributes["tail"] = kinds.spell(heads[child.name])
    return Rig(document.write(whole), rig.source)
