"""Elements declare their attributes as dataclass fields; this reads any of them from a tag."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, ClassVar, TypeVar

from ..errors import Place, unknown
from .document import Tag
from .kinds import Kind


@dataclass(frozen=True, kw_only=True, eq=False)
class Element:
    tag: ClassVar[str]
    place: Place

    def check(self) -> None:
        """Raises where the attributes contradict each other."""

    def require(self, holds: object, cause: str) -> None:
        if not holds:
            raise self.place.error(f"<{self.tag}> {cause}")

    def walk(self) -> Iterator[Element]:
        yield self
        for name in child_types(type(self)):
            for child in getattr(self, name):
                yield from child.walk()


AnyElement = TypeVar("AnyElement", bound=Element)


def attribute(kind: Kind, default: Any = MISSING) -> Any:
    """A field read from the attribute of its name, less a trailing underscore."""
    return field(default=default, metadata={"kind": kind})


def children(*types: type[Element]) -> Any:
    """A field that holds the child elements of these types, in file order."""
    return field(default=(), metadata={"types": types})


def attribute_kinds(element_type: type[Element]) -> dict[str, Kind]:
    return {each.name.rstrip("_"): each.metadata["kind"] for each in fields(element_type) if "kind" in each.metadata}


def child_types(element_type: type[Element]) -> dict[str, tuple[type[Element], ...]]:
    return {each.name: each.metadata["types"] for each in fields(element_type) if "types" in each.metadata}


def type_of_child(parent_type: type[Element], child: Tag) -> type[Element]:
    allowed = {each.tag: each for types in child_types(parent_type).values() for each in types}
    if child.name not in allowed:
        raise child.place.error(f"inside <{parent_type.tag}>: {unknown('element', child.name, allowed)}")
    return allowed[child.name]


def read_attribute(element_type: type[Element], tag: Tag, name: str) -> Any:
    kinds = attribute_kinds(element_type)
    if name not in kinds:
        raise tag.place.error(f"<{tag.name}> has an {unknown('attribute', name, kinds)}")
    try:
        return kinds[name].read(tag.attributes[name])
    except ValueError as cause:
        raise tag.place.error(f"<{tag.name}> {name}: {cause}") from None


def read(element_type: type[AnyElement], tag: Tag) -> AnyElement:
    given = {name: read_attribute(element_type, tag, name) for name in tag.attributes}
    inner = [read(type_of_child(element_type, child), child) for child in tag.elements()]
    values: dict[str, Any] = {}
    for each in fields(element_type):
        name = each.name.rstrip("_")
        if "types" in each.metadata:
            values[each.name] = tuple(child for child in inner if type(child) in each.metadata["types"])
        elif name in given:
            values[each.name] = given[name]
        elif "kind" in each.metadata and each.default is MISSING:
            raise tag.place.error(f"<{tag.name}> needs the attribute {name!r}")
    element = element_type(place=tag.place, **values)
    element.check()
    return element
