"""The geometry of a rig's joints as things to grab: cone points, ellipsoids, contact points and centres."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, length, unit
from ..components.cone import Cone, Edge
from ..components.rotate import Swing
from ..components.slide import Slide
from ..guides import Guides, cone_radius, swing_pole, swung
from ..pose import Pose
from ..rig import Rig
from .definition import read_definition
from .editing import Editor, tag
from .element import Element


@dataclass(frozen=True)
class Feature:
    """`rest` (4, 4) is its place in rest coordinates, and `frame` takes that to where the pose has it."""

    element: Element
    attribute: str
    label: str
    rest: Array
    frame: Array


def _at(point: object) -> Array:
    matrix = np.eye(4)
    matrix[:3, 3] = point
    return matrix


class Features:
    """Those of the given bones' joints, or of all. What stands in a `<mirror>` is there once, for both sides."""

    def __init__(self, pose: Pose, bones: Collection[str] | None = None) -> None:
        self.rig, self.guides = pose.rig, Guides(pose, bones)
        found: list[Feature] = []
        self._cones: dict[Element, tuple[Cone, Swing]] = {}
        for cone in self.rig.definition.cones:
            if swing := self.guides.swing_of(cone):
                state = self.guides.turns[swing]
                for edge in cone.edges:
                    angles = edge.angle * np.array([np.cos(np.radians(edge.plane)), np.sin(np.radians(edge.plane))])
                    # Short of the far pole, where all planes meet, so that points there can be told apart.
                    angles *= min(1, 174 / edge.angle)
                    point = state.bone.head + swung(swing, state.bone, angles) * cone_radius(state.bone)
                    found.append(Feature(edge, "angle", f"{state.bone.name} cone", _at(point), state.frame))
                    self._cones[edge] = cone, swing
        for turn, state in self.guides.turns.items():
            found += [Feature(c, "at", f"{state.bone.name} centre", _at(c.at), state.frame) for c in turn.centres]
        for name, joint in self.rig.graph.joints.items():
            for step in joint.steps if bones is None or name in bones else ():
                if isinstance(step, Slide):
                    surface = self.rig.graph.ellipsoids[step.on]
                    found.append(
                        Feature(surface, "radii", surface.name, surface.rest_matrix(), pose.motion(surface.bone))
                    )
                    for pair, end in ((pair, end) for pair in step.pairs for end in ("first", "second")):
                        found.append(Feature(pair, end, f"{name} contact", _at(getattr(pair, end)), pose.motion(name)))
        numbers = {element: number for number, element in enumerate(self.rig.definition.walk())}
        once: dict[tuple[int, str], Feature] = {}
        for feature in found:
            once.setdefault((id(feature.element.place), feature.attribute), feature)
        self.by_key = {f"{numbers[each.element]} {each.attribute}": each for each in once.values()}

    def _moved(self, places: Mapping[str, Array]) -> list[tuple[Feature, Array]]:
        pairs = [(self.by_key[key], place) for key, place in places.items() if key in self.by_key]
        return [(feature, place) for feature, place in pairs if not np.allclose(place, feature.rest, atol=1e-5)]

    def _edge(self, edge: Element, point: Array) -> dict[str, float]:
        swing = self._cones[edge][1]
        bone = self.guides.turns[swing].bone
        pole, direction = swing_pole(swing, bone), unit(point - bone.head)
        vector = unit(np.cross(pole, direction)) * np.degrees(np.arccos(np.clip(pole @ direction, -1, 1)))
        angles = np.linalg.lstsq(np.array(swing.axes).T, vector, rcond=None)[0]
        plane = float(np.degrees(np.arctan2(angles[1], angles[0])))
        return {"plane": round(plane, 2), "angle": round(float(np.clip(length(angles), 1, 180)), 2)}

    def cones_with(self, places: Mapping[str, Array]) -> list[tuple[Cone, Swing]]:
        """The cones as they would be with features at these (4, 4) places in rest coordinates; a cheap preview."""
        moved = {
            f.element: self._edge(f.element, at[:3, 3]) for f, at in self._moved(places) if f.element in self._cones
        }
        previews = []
        for cone, swing in dict.fromkeys(self._cones.values()):
            edges = [replace(edge, **moved.get(edge, {})) for edge in cone.edges]  # type: ignore[arg-type]
            previews.append((replace(cone, edges=tuple({edge.plane % 360: edge for edge in edges}.values())), swing))
        return previews

    def rig_with(self, places: Mapping[str, Array]) -> Rig:
        """The rig with features at these places. Comments and mirrors are kept."""
        editor = Editor(self.rig.xml, self.rig.source)
        twins = dict(zip(self.rig.definition.walk(), read_definition(editor.whole).walk(), strict=True))
        tags = {id(each.place): each for each in editor.root.walk()}
        for feature, place in self._moved(places):
            element = feature.element
            as_written = next(each for each in twins if each.place is element.place) is element
            rest = place if as_written else np.diag([-1, 1, 1, 1]) @ place
            if isinstance(element, Edge):
                values = tag("", **self._edge(element, place[:3, 3]))
            elif feature.attribute == "radii":
                values = tag("", centre=rest[:3, 3], radii=rest[:3, :3].T)
            else:
                values = tag("", **{feature.attribute: rest[:3, 3]})
            tags[id(twins[element].place)].attributes |= values.attributes
        for cone in (each for each in tags.values() if each.name == "cone"):
            planes = [float(edge.attributes["plane"]) for edge in cone.elements()]
            if planes != sorted(planes) or planes[-1] - planes[0] >= 360:
                for edge, plane in zip(cone.elements(), planes, strict=True):
                    edge.attributes |= tag("", plane=(plane + 180) % 360 - 180).attributes
                cone.children.sort(key=lambda child: float(child.attributes.get("plane", "-inf")))
        return editor.finish()
