"""The whole of a rig file, read and with every name checked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..components.bone import Bone, Point
from ..components.cone import Cone
from ..components.constraint import LinearConstraint
from ..components.dependency import Dependency
from ..components.dial import Dial, Part
from ..components.effector import Effector
from ..components.ellipsoid import Ellipsoid
from ..components.joint import Joint
from ..components.learned import Learned, Soft
from ..components.map import Map
from ..components.mass import Mass, Stiffness
from ..components.shapes import Blob, Plate, Tube
from ..errors import unknown
from . import kinds
from .document import Tag
from .element import Element, attribute, attribute_kinds, children, read
from .mirror import expanded

FORMAT_VERSION = 1
MOST_BONES = 2000


@dataclass(frozen=True, kw_only=True, eq=False)
class Definition(Element):
    tag = "rig"
    format: float = attribute(kinds.NUMBER)
    name: str = attribute(kinds.NAME)
    parts: tuple[Part, ...] = children(Part)
    bones: tuple[Bone, ...] = children(Bone)
    points: tuple[Point, ...] = children(Point)
    maps: tuple[Map, ...] = children(Map)
    dependencies: tuple[Dependency, ...] = children(Dependency)
    cones: tuple[Cone, ...] = children(Cone)
    learned: tuple[Learned, ...] = children(Learned)
    softs: tuple[Soft, ...] = children(Soft)
    ellipsoids: tuple[Ellipsoid, ...] = children(Ellipsoid)
    joints: tuple[Joint, ...] = children(Joint)
    masses: tuple[Mass, ...] = children(Mass)
    stiffnesses: tuple[Stiffness, ...] = children(Stiffness)
    constraints: tuple[LinearConstraint, ...] = children(LinearConstraint)
    effectors: tuple[Effector, ...] = children(Effector)
    shapes: tuple[Tube | Plate | Blob, ...] = children(Tube, Plate, Blob)

    @cached_property
    def dials(self) -> tuple[Dial, ...]:
        return tuple(dial for part in self.parts for dial in part.dials)

    @cached_property
    def channel_names(self) -> tuple[str, ...]:
        names = [dial.name for dial in self.dials]
        names += [name for each in self.maps for name in each.to]
        names += [each.output for each in self.dependencies if each.equals]
        names += [cone.elevation for cone in self.cones if cone.elevation]
        return tuple(dict.fromkeys(names))

    def check(self) -> None:
        self.require(0 < len(self.bones) <= MOST_BONES, f"needs 1 to {MOST_BONES} bones, and has {len(self.bones)}")
        handles = tuple(handle for part in self.parts for handle in part.handles)
        for named in (self.parts, self.dials, handles, self.points, self.ellipsoids, self.constraints, self.effectors):
            _once_each(((each.name, each) for each in named), "is defined twice")
        _once_each(((name, bone) for bone in self.bones for name in (bone.name, *bone.alias)), "is defined twice")
        _once_each(((joint.bone, joint) for joint in self.joints), "is driven twice")
        _once_each(((name, cone) for cone in self.cones for name in cone.limited), "is in two cones")
        _once_each(((name, each) for each in self.stiffnesses for name in each.dials), "has two stiffnesses")
        sources: list[tuple[str, Element]] = [(dial.name, dial) for dial in self.dials]
        sources += {name: each for each in reversed(self.maps) for name in each.to}.items()
        sources += [(cone.elevation, cone) for cone in self.cones if cone.elevation]
        _once_each(sources, "has two sources (only maps add up, and not onto a dial)")
        self._check_references()
        self._check_learned()
        parts = [part.name for part in self.parts]
        for effector in self.effectors:
            if effector.reach and effector.reach not in parts:
                effector.require(False, f"reach: {unknown('part', effector.reach, parts)}")

    def _check_learned(self) -> None:
        _once_each(((each.name, each) for each in self.learned), "is defined twice")
        _once_each(((name, each) for each in self.learned for name in each.dials), "has two learned limits")
        angles = {dial.name for dial in self.dials if dial.unit == "degrees"}
        for each in self.learned:
            each.require(angles.issuperset(each.dials), "dials: needs dials that are angles")
            for cone in self.cones:
                whole = set(cone.swing).isdisjoint(each.dials) or set(cone.swing).issubset(each.dials)
                each.require(whole, f"takes one swing angle of the cone on line {cone.place.line}; it needs both")

    def _check_references(self) -> None:
        known = {
            "bone": dict.fromkeys(bone.name for bone in self.bones),
            "dial": dict.fromkeys(dial.name for dial in self.dials),
            "channel": dict.fromkeys(self.channel_names),
        }
        for element in self.walk():
            for attribute_name, kind in attribute_kinds(type(element)).items():
                if kind.names in known:
                    value: Any = getattr(element, attribute_name) or ()
                    for name in [value] if isinstance(value, str) else value:
                        if name not in known[kind.names]:
                            element.require(False, f"{attribute_name}: {unknown(kind.names, name, known[kind.names])}")


def _once_each(named: Iterable[tuple[str, Element]], fault: str) -> None:
    seen: dict[str, Element] = {}
    for name, element in named:
        if name in seen:
            line = seen[name].place.line
            mirrored = line == element.place.line
            hint = "inside <mirror> a name needs a side, as in 'wing.L'" if mirrored else f"see also line {line}"
            element.require(False, f"{name!r} {fault}; {hint}")
        seen[name] = element


def root_of(document: Tag) -> Tag:
    """The document's `<rig>`, once its format is known to be ours."""
    (root,) = document.elements()
    if root.name != Definition.tag:
        raise root.place.error(f"not a jointmap rig: the outermost element is <{root.name}>, not <rig>")
    version = root.attributes.get("format", "").strip()
    if version.isdecimal() and version != str(FORMAT_VERSION) and version.strip("0"):
        raise root.place.error(f"format {version} is from a newer jointmap; this one reads format {FORMAT_VERSION}")
    if version != str(FORMAT_VERSION):
        raise root.place.error(f'<rig> needs format="{FORMAT_VERSION}"')
    return root


def read_definition(document: Tag) -> Definition:
    return read(Definition, expanded(root_of(document), Definition))
