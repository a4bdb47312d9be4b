"""Adds joint maps to a rig's file, as a rigger would by hand."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Array, length, perpendicular, unit
from ..errors import JointmapError
from ..rig import Rig
from . import document
from .definition import FORMAT_VERSION, Definition, root_of
from .document import Tag
from .kinds import other_side, spell
from .mirror import expanded


def tag(element: str, /, *children: Tag, **attributes: Any) -> Tag:
    """Values may be text, numbers, vectors or rows of numbers; None leaves an attribute out."""
    texts = {
        name: value if isinstance(value, str) else spell(np.atleast_1d(value), 6)
        for name, value in attributes.items()
        if value is not None
    }
    return Tag(element, texts, list(children))


def _suffixed(name: str, suffix: str) -> str:
    """The suffix goes before a side."""
    sided = other_side(name) != name and name[-2] in "._"
    name = name.replace(",", " ")
    return f"{name[:-2]}_{suffix}{name[-2:]}" if sided else f"{name}_{suffix}"


class Editor:
    """Changes a copy of a rig's document; `finish` checks it. A `<mirror>` is kept unless one side has to differ."""

    def __init__(self, xml: str, source: str) -> None:
        self.source = source
        self.whole = document.parse(xml, source)
        self.root = root_of(self.whole)

    @classmethod
    def empty(cls, name: str) -> Editor:
        return cls(document.write(tag("", tag("rig", format=FORMAT_VERSION, name=name))), name)

    def finish(self) -> Rig:
        return Rig(document.write(self.whole), self.source)

    def find(self, element: str, attribute: str, value: str) -> Tag | None:
        def among(tags: Sequence[Tag]) -> Tag | None:
            return next(
                (t for t in tags if t.name == element and t.attributes.get(attribute, "").strip() == value), None
            )

        if not among(self.root.children) and among(both_sides := expanded(self.root, Definition).children):
            self.root.children = both_sides
        return among(self.root.children)

    def add(self, *tags: Tag) -> None:
        tags[0].after_blank_line = True
        self.root.children += tags

    def set_bone(self, name: str, parent: str | None, rest: Array, size: float) -> None:
        """Adds the bone, or moves it, to the (4, 4) frame."""
        place = tag(
            "bone", name=name, parent=parent, head=rest[:3, 3], tail=rest[:3, 3] + rest[:3, 1] * size, front=rest[:3, 2]
        )
        if known := self.find("bone", "name", name):
            known.attributes |= place.attributes
        else:
            self.root.children.append(place)

    def add_steps(self, bone: str, *steps: Tag) -> None:
        """After the bone's other steps, but before a slide, which has to have the last word."""
        joint = self.find("joint", "bone", bone)
        if joint is None:
            self.root.children.append(joint := tag("joint", bone=bone))
        at = next((index for index, step in enumerate(joint.children) if step.name == "slide"), len(joint.children))
        joint.children[at:at] = steps

    def one_to_many(
        self, dial: str, axes: Mapping[str, Array], shares: Sequence[float], limits: Sequence[float]
    ) -> None:
        """A dial whose angle the bones share, each about its own axis in rest coordinates."""
        bones = list(axes)
        channels = [_suffixed(dial, str(number)) for number in range(1, len(bones) + 1)]
        handle = tag(
            "handle", tag("turn", dial=dial, axis=axes[bones[0]]), name=dial, bone=bones[0], shown_on=bones[-1]
        )
        rest = min(max(0, limits[0]), limits[1]) or None
        knob = tag("dial", name=dial, min=limits[0], max=limits[1], default=rest, tip=f"Turn {', '.join(bones)}")
        self.add(tag("part", knob, handle, name=dial), tag("map", input=dial, to=", ".join(channels), shares=shares))
        for bone, channel in zip(bones, channels, strict=True):
            self.add_steps(bone, tag("rotate", axis=axes[bone], angle=channel))

    def cone(self, name: str, bone: str, rest: Array, angle: float, twist: float) -> None:
        """Three dials for a ball joint, in a round cone with eight edge points to shape it by."""
        dials = [_suffixed(name, suffix) for suffix in ("flexion", "twist", "side")]
        x, y, z = rest[:3, :3].T * np.array([[1], [-1], [-1]] if name.endswith("R") and other_side(name) != name else 1)
        knobs = [
            tag("dial", name=each, tip=f"Turn {bone} about its {a} axis") for each, a in zip(dials, "XYZ", strict=True)
        ]
        turns = [tag("turn", dial=each, axis=axis) for each, axis in zip(dials, (x, y, z), strict=True)]
        edges = [tag("edge", plane=plane, angle=angle) for plane in range(0, 360, 45)]
        swing = f"{dials[0]}, {dials[2]}"
        self.add(
            tag("part", *knobs, tag("handle", *turns, name=name, bone=bone), name=name),
            tag("cone", *edges, swing=swing, twist=dials[1], twist_range=(-twist, twist)),
        )
        self.add_steps(bone, tag("swing", axes=(x, z), angles=swing), tag("rotate", axis=y, angle=dials[1]))

    def dependency(self, active: str, passive: str, kind: str, samples: Array) -> None:
        """`kind` is equals, lower or upper; `samples` is (n, 2) in the file's units."""
        self.add(tag("dependency", input=active, output=passive, **{kind: samples[samples[:, 0].argsort()]}))

    def driven_bone(self, active: str, bone: str, rest: Array, inputs: Array, samples: Array) -> None:
        """Makes the bone pass through (n, 6) samples: location, then XYZ Euler degrees, in its rest frame."""
        for column in (0, 1, 2, 5, 4, 3):
            if np.abs(samples[:, column]).max() > (1e-5 if column < 3 else 1e-3):
                kind, axis = "move" if column < 3 else "turn", rest[:3, column % 3]
                channel = _suffixed(bone[-40:], f"{kind}_{'xyz'[column % 3]}")
                self.dependency(active, channel, "equals", np.column_stack([inputs, samples[:, column]]))
                step = (
                    tag("translate", along=axis, distance=channel)
                    if column < 3
                    else tag("rotate", axis=axis, angle=channel)
                )
                self.add_steps(bone, step)

    def slide(self, bone: str, head: Array, tail: Array, carrier: str, surface: Array) -> None:
        """Lays the bone's far end on the ellipsoid that the (4, 4) `surface` makes of the unit sphere."""
        if abs(np.linalg.det(surface)) < 1e-15:
            raise JointmapError("the surface is flat; give it some size along all three axes")
        to_sphere, centre = np.linalg.inv(surface[:3, :3]), surface[:3, 3]

        def onto_surface(point: Array) -> Array:
            return centre + (point - centre) / max(length(to_sphere @ (point - centre)), 1e-9)

        first = onto_surface(tail)
        axis = np.cross(to_sphere.T @ to_sphere @ (first - centre), first - head)
        axis = unit(axis) if length(axis) > 1e-9 else perpendicular(first - head)
        second = onto_surface(first + axis * 0.3 * length(first - head))
        name = _suffixed(bone[-40:], "surface")
        self.add(tag("ellipsoid", name=name, bone=carrier, centre=centre, radii=surface[:3, :3].T))
        self.add_steps(bone, tag("slide", tag("pair", first=first, second=second), on=name, axis=axis))
