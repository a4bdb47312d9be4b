"""What a handle adds to its dials, as expressions of its bone's own channels, and which handles need that.

Blender gives a bone's finished transform only after its parents'. A handle that moves one of its own parents, as the
arm's moves the clavicle, has to be read from its channels instead, or it would wait for itself.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from .controls import Control
from .symbolic.expression import Scalar, apply, atan2, magnitude, maximum
from .symbolic.geometry import Rotation, Vector
from .symbolic.program import needed_nodes

if TYPE_CHECKING:
    from .rig import Rig

_AXES = {"X": Vector(1.0), "Y": Vector(0.0, 1.0), "Z": Vector(0.0, 0.0, 1.0)}


def handles_in_loops(rig: Rig) -> list[Control]:
    """The handles that stand on something that they move, directly or by way of other handles."""
    graph, controls = rig.graph, rig.controls
    outputs, waits_for = controls.expressions[1], {}
    for number, control in enumerate(controls.all, len(rig.bone_names)):
        rows = [number, *map(rig.bone_names.index, graph.lineage(control.parent))]
        needed = set(needed_nodes(value for row in rows for value in outputs[7 * row : 7 * row + 7]))
        waits_for[control] = {
            each for each, link in controls.links if graph.inputs[rig.dial_index(link.dial)] in needed
        }
    looped = [control for control in controls.all if control in waits_for[control]]
    # Once those wait for nothing, only longer loops are left. One handle of each is enough to open it.
    for control in controls.all:
        reached: set[Control] = set()
        new = {control} - set(looped)
        while new:
            new = set().union(*(waits_for[each] for each in new)) - reached - set(looped)
            reached |= new
        if control in reached:
            looped.append(control)
    return looped


def added_by(control: Control, mode: str, location: Sequence[Scalar], rotation: Sequence[Scalar]) -> list[Scalar]:
    """What each link adds, from the bone's location and its rotation channels in one of Blender's rotation modes."""
    turn = _rotation_from(mode, rotation)
    if control.handle.order == "swing":
        angles = _swing_and_twist(turn)
    else:
        outermost_first = dict.fromkeys([*(link.axis for link in control.links if link.turns), 0, 1, 2])
        angles = _euler_angles(turn, *reversed(outermost_first))
    return [(angles if link.turns else location)[link.axis] * link.sign for link in control.links]


def _rotation_from(mode: str, channels: Sequence[Scalar]) -> Rotation:
    """A quaternion of any length."""
    if mode == "QUATERNION":
        return Rotation(channels[0], Vector(*channels[1:]))
    if mode == "AXIS_ANGLE":
        return Rotation.about(Vector(*channels[1:]).unit(), channels[0])
    rotation = Rotation()
    for axis in mode:
        rotation = Rotation.about(_AXES[axis], channels["XYZ".index(axis)]) @ rotation
    return rotation


def _sign(x: Scalar) -> Scalar:
    return apply("at_least", x, 0.0) * 2.0 - 1.0


def _swing_and_twist(rotation: Rotation) -> list[Scalar]:
    """Radians: X and Z of the swing vector, with the twist about Y that comes before it between them."""
    w, (x, y, z) = rotation.w + 1e-20, rotation.v
    along, across = magnitude(w, y), magnitude(x, z)
    scale = atan2(across, along) * 2.0 / (across * along)
    return [(w * x + y * z) * scale, atan2(y * _sign(w), maximum(w, -w)) * 2.0, (w * z - y * x) * scale]


def _euler_angles(rotation: Rotation, i: int, j: int, k: int) -> list[Scalar]:
    """Radians about X, Y and Z, with axis `i` innermost. Of the two answers it is the smaller, as in Blender."""
    parity = 1.0 if (j - i) % 3 == 1 else -1.0
    w, (x, y, z) = rotation.w, (list(rotation.v)[axis] * parity for axis in (i, j, k))
    forward, aside = w * w + x * x - y * y - z * z, (w * z + x * y) * 2.0
    inner = atan2((w * x + y * z) * 2.0, w * w - x * x - y * y + z * z)
    first = [inner, atan2((w * y - x * z) * 2.0, magnitude(forward, aside)), atan2(aside, forward)]
    # The other answer has pi minus each of these sizes.
    other = apply("at_least", sum(maximum(each, -each) for each in first), 1.5 * math.pi)
    angles = {
        axis: (angle + other * (_sign(angle) * math.pi - angle * 2.0 if axis == j else _sign(angle) * -math.pi))
        for axis, angle in zip((i, j, k), first, strict=True)
    }
    return [angles[axis] * parity for axis in range(3)]
