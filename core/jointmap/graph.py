"""Wires a rig's components together, once, into expressions of its dials."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from .components.bone import Bone
from .components.cone import Cone
from .components.dependency import Dependency
from .components.map import Map
from .rigfile.definition import Definition
from .rigfile.element import Element
from .symbolic.expression import Recording, Scalar, clamp, magnitude
from .symbolic.geometry import Motion, Vector

if TYPE_CHECKING:
    from .limits.step import LearnedStep

_Result = TypeVar("_Result")
_LONGEST_CHAIN = 100


class Graph:
    """Every channel's value and every bone's motion as an expression of `inputs`.

    The inputs are the dials (radians, metres), then each part's limits strength. A channel is its source (a dial, or
    the sum of its maps), limited by the dial's range, then by its dependencies in file order, then by its cone.
    A learned limit takes the place of its dials' ranges and cone; `learned` has it by dial.
    """

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.bones = _parents_first(definition.bones)
        self.ellipsoids = {each.name: each for each in definition.ellipsoids}
        self.joints = {joint.bone: joint for joint in definition.joints}
        self._steps = {name: step for step in _learned_steps(definition) for name in step.dials}
        self.learned = {name: step.of_dial[name] for name, step in self._steps.items()}
        self.cones = {name: cone for cone in definition.cones for name in cone.limited if name not in self.learned}
        self.dependencies: dict[str, list[Dependency]] = defaultdict(list)
        for dependency in definition.dependencies:
            self.dependencies[dependency.output].append(dependency)
        self._maps: dict[str, list[Map]] = defaultdict(list)
        for each in definition.maps:
            for name in each.to:
                self._maps[name].append(each)
        self._elevations = {cone.elevation: cone for cone in definition.cones if cone.elevation}

        self.recording = Recording()
        self._dials = {dial.name: (dial, self.recording.input()) for dial in definition.dials}
        strengths = {part: self.recording.input() for part in definition.parts}
        self._strengths = {dial.name: strengths[part] for part in definition.parts for dial in part.dials}
        self.inputs = [*(node for _, node in self._dials.values()), *strengths.values()]

        self._done: dict[Any, Any] = {}
        self._under_way: dict[Any, tuple[str, Element]] = {}
        for name in definition.channel_names:
            self.channel(name)
        for name in self.bones:
            self.motion(name)

    def _once(self, key: Any, label: str, element: Element, work: Callable[[], _Result]) -> _Result:
        if key in self._under_way:
            loop = list(self._under_way.values())[list(self._under_way).index(key) :]
            names = [*dict.fromkeys(name for name, _ in loop if name), label]
            culprit = loop[-1][1]
            raise culprit.place.error(f"cycle: {' needs '.join(map(repr, names))}")
        if key not in self._done:
            element.require(len(self._under_way) < 2 * _LONGEST_CHAIN, f"ends a chain of over {_LONGEST_CHAIN} maps")
            self._under_way[key] = (label, element)
            self._done[key] = work()
            del self._under_way[key]
        return self._done[key]

    def channel(self, name: str) -> Scalar:
        """The value in force, in the file's units."""
        cone = self.cones.get(name)
        value = self._through_cone(name, cone) if cone else self._before_cone(name)
        if name not in self._dials or value is self._asked(name):
            return value
        return value + (self._asked(name) - value) * (1.0 - self._strengths[name])

    def _asked(self, name: str) -> Scalar:
        dial, node = self._dials[name]
        return node / dial.scale

    def stages(self, name: str) -> list[tuple[Element, Scalar]]:
        """A dial's value after each thing that may override it."""
        first = self.learned[name].learned if name in self.learned else self._dials[name][0]
        stages: list[tuple[Element, Scalar]] = [(first, self._source(name))]
        for dependency in self.dependencies[name]:
            stages.append((dependency, self._done[dependency]))
        if name in self.cones:
            stages.append((self.cones[name], self._through_cone(name, self.cones[name])))
        return stages

    def _source(self, name: str) -> Scalar:
        if step := self._steps.get(name):
            names = step.dials
            arguments = [*(self._dials[each][1] for each in names), *(self._strengths[each] for each in names)]
            return step.function.result(names.index(name), arguments)
        if name in self._dials:
            dial = self._dials[name][0]
            return clamp(self._asked(name), dial.min, dial.max)
        if name in self._elevations:
            cone = self._elevations[name]
            return self._once((cone, name), name, cone, lambda: magnitude(*map(self.channel, cone.swing)))
        return sum((self._outputs(each, name)[name] for each in self._maps[name]), 0.0)

    def _outputs(self, each: Map, wanted: str) -> dict[str, Scalar]:
        return self._once(each, wanted, each, lambda: each.outputs(self.channel(each.input)))

    def _before_cone(self, name: str) -> Scalar:
        value = self._source(name)
        for dependency in self.dependencies[name]:
            value = self._bounded(dependency, value)
        return value

    def _bounded(self, each: Dependency, value: Scalar) -> Scalar:
        return self._once(each, each.output, each, lambda: each.apply(self.channel(each.input), value))

    def _through_cone(self, name: str, cone: Cone) -> Scalar:
        swing = [self._before_cone(each) for each in cone.swing]
        if name in cone.swing:
            return self._once(cone, name, cone, lambda: cone.limit_swing(swing[0], swing[1]))[cone.swing.index(name)]
        twist = self._before_cone(name)
        return self._once((cone, name), name, cone, lambda: cone.limit_twist(swing[0], swing[1], twist))

    def motion(self, name: str) -> Motion:
        """A bone's motion against its parent, about its own head."""
        bone, joint = self.bones[name], self.joints.get(name)

        def through_steps() -> Motion:
            motion = Motion(Vector(*bone.head))
            for step in joint.steps if joint else ():
                self._done[step] = motion
                motion = step.apply(motion, bone, self)
            return motion

        return self._once(bone, name, joint or bone, through_steps)

    def motion_before(self, step: Element) -> Motion:
        """The motion that carries a step's axes and centres."""
        return self._done[step]

    def lineage(self, name: str | None) -> list[str]:
        """The bones from the root down to this one."""
        names = []
        while name is not None:
            names.append(name)
            name = self.bones[name].parent
        return names[::-1]

    def between(self, viewer: str | None, name: str | None) -> Motion:
        """A bone's motion as another sees it. None is the world."""
        up, down = self.lineage(viewer), self.lineage(name)
        shared = set(up) & set(down)
        motion = Motion()
        for each in reversed(up[len(shared) :]):
            motion @= self.motion(each).inverse()
        for each in down[len(shared) :]:
            motion @= self.motion(each)
        return motion

    def basis(self, name: str) -> list[Scalar]:
        """Location and quaternion in the bone's own rest frame: the seven values of a Blender pose bone."""
        motion, axes = self.motion(name), self.bones[name].rest_matrix()[:3, :3].T.tolist()
        return [*motion.shift.along(axes), motion.rotation.w, *motion.rotation.v.along(axes)]


def _learned_steps(definition: Definition) -> list[LearnedStep]:
    if not definition.learned:
        return []
    from .limits.step import steps_of  # Its package learns and checks rigs, so it imports this module.

    return steps_of(definition)


def _parents_first(bones: tuple[Bone, ...]) -> dict[str, Bone]:
    by_name = {bone.name: bone for bone in bones}
    ordered: dict[str, Bone] = {}
    for bone in bones:
        chain: dict[str, Bone] = {}
        name: str | None = bone.name
        while name is not None and name not in ordered:
            if name in chain:
                raise by_name[name].place.error(f"cycle: {' has the parent '.join(map(repr, [*chain, name]))}")
            chain[name] = by_name[name]
            name = chain[name].parent
        ordered.update(reversed(chain.items()))
    return ordered
