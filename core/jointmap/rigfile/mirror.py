"""`<mirror>`: one side written, both sides meant."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from . import kinds
from .document import Tag
from .element import Element, attribute_kinds, read_attribute, type_of_child

# An axis mirrors the other way round from a position, so that the same angle gives the mirrored turn.
_SIGNS = {"position": (-1, 1, 1), "direction": (-1, 1, 1), "axis": (1, -1, -1)}


def expanded(root: Tag, root_type: type[Element]) -> Tag:
    """The root with each `<mirror>` replaced by its content and that content's mirror image."""
    inner: list[Tag] = []
    for child in root.children:
        if child.name != "mirror":
            inner.append(child)
            continue
        if child.attributes:
            raise child.place.error("<mirror> takes no attributes")
        inner += child.children
        inner += [mirrored(each, type_of_child(root_type, each)) for each in child.elements()]
    return replace(root, children=inner)


def mirrored(tag: Tag, element_type: type[Element]) -> Tag:
    attributes = dict(tag.attributes)
    for name in attributes:
        value = read_attribute(element_type, tag, name)
        kind = attribute_kinds(element_type)[name]
        if kind.names:
            attributes[name] = ", ".join(map(kinds.other_side, [value] if isinstance(value, str) else value))
        elif kind.geometry in _SIGNS:
            attributes[name] = kinds.spell(np.multiply(kinds.rows(attributes[name], 3), _SIGNS[kind.geometry]), 12)
    inner = [mirrored(child, type_of_child(element_type, child)) for child in tag.elements()]
    return replace(tag, attributes=attributes, children=inner)
