"""The space that a joint's surface lives in. Dials and points are in degrees, (..., dials)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Array
from ..symbolic.derivative import derivatives
from ..symbolic.expression import Recording, Scalar, atan2, magnitude, maximum, radians
from ..symbolic.geometry import Rotation, Vector
from ..symbolic.program import Program

_DEGREES = 180 / math.pi
_POLE = Vector(0.0, 0.0, 1.0)


class Angles:
    """The dials themselves: one angle for a hinge, two for an elbow."""

    def points(self, dials: Array) -> Array:
        return dials

    def one_point(self, dials: list[float]) -> list[float]:
        return dials

    def dials(self, points: Array) -> Array:
        return points

    def slopes(self, dials: Array) -> Array:
        """(..., point, dials)"""
        return np.broadcast_to(np.eye(dials.shape[-1]), (*dials.shape, dials.shape[-1]))

    def unwound(self, dials: Array) -> Array:
        """The same rotations without whole turns, which a fit without limits may have gathered."""
        return dials - 360 * np.round(dials / 360) * (np.abs(dials) > 270)

    def apart(self, first: Array, second: Array) -> Array:
        """(...,): how far the joint turns between two settings."""
        return np.linalg.norm(first - second, axis=-1)


class Ball(Angles):
    """The rotation vector of the joint's quaternion, taken from the `mean` rotation (as two swings and a twist).

    Centred so, a cloud near half a turn from rest stays in one piece. The quaternion keeps the sign that the dials
    give it, so a twist dial that runs through half a turn goes on outward and does not come in from the other side.
    """

    def __init__(self, mean: Sequence[float]) -> None:
        self._mean = _rotation(*mean)

    @cached_property
    def _forward(self) -> tuple[list, list[Scalar]]:
        recording = Recording()
        inputs = [recording.input() for _ in range(3)]
        turn = self._mean.inverse() @ _rotation(*inputs)
        sine = magnitude(*turn.v)
        return inputs, list(turn.v * (atan2(sine, turn.w) * (2 * _DEGREES) / sine))

    @cached_property
    def _points(self) -> Program:
        return Program(*self._forward)

    @cached_property
    def _slopes(self) -> Program:
        inputs, outputs = self._forward
        return Program(inputs, [row.get(node, 0.0) for row in derivatives(outputs, inputs) for node in inputs])

    @cached_property
    def _dials(self) -> Program:
        recording = Recording()
        inputs = [recording.input() for _ in range(3)]
        return Program(inputs, _dials_of(self._mean @ _about(Vector(*inputs))))

    def points(self, dials: Array) -> Array:
        return self._points(dials)

    def one_point(self, dials: list[float]) -> list[float]:
        return self._points(np.array(dials)).tolist()

    def dials(self, points: Array) -> Array:
        return self._dials(points)

    def slopes(self, dials: Array) -> Array:
        return self._slopes(dials).reshape(*dials.shape, 3)

    def unwound(self, dials: Array) -> Array:
        points = self.points(dials)
        angle = np.linalg.norm(points, axis=-1, keepdims=True)
        return np.where(angle > 270, self.dials(points * (1 - 360 / np.maximum(angle, 270))), dials)

    def apart(self, first: Array, second: Array) -> Array:
        first, second = quaternions(first), quaternions(second)
        chord = np.minimum(np.linalg.norm(first - second, axis=-1), np.linalg.norm(first + second, axis=-1))
        return 4 * _DEGREES * np.arcsin(chord / 2)


@lru_cache(maxsize=64)
def chart_of(mean: tuple[float, ...]) -> Angles:
    return Ball(mean) if mean else Angles()


def _about(vector: Vector) -> Rotation:
    angle = magnitude(*vector)
    return Rotation.about(vector * (1 / angle), radians(angle))


def _rotation(first: Scalar, second: Scalar, twist: Scalar) -> Rotation:
    """A swing stops at half a turn: beyond it, it is another swing with a whole turn of twist."""
    shrink = 179.9 / maximum(magnitude(first, second), 179.9)
    return _about(Vector(first * shrink, second * shrink)) @ Rotation.about(_POLE, radians(twist))


def _dials_of(turn: Rotation) -> list[Scalar]:
    twist = atan2(turn.v.z, turn.w) * 2.0
    swing = turn @ Rotation.about(_POLE, twist).inverse()
    sine = magnitude(swing.v.x, swing.v.y)
    scale = atan2(sine, swing.w) * (2 * _DEGREES) / sine
    return [swing.v.x * scale, swing.v.y * scale, twist * _DEGREES]


def quaternions(dials: Array) -> Array:
    """(..., 4) for two swings, about X and Y, and a twist about Z."""
    x, y, twist = np.moveaxis(np.radians(dials) / 2, -1, 0)
    angle, c, s = np.hypot(x, y), np.cos(twist), np.sin(twist)
    w, scale = np.cos(angle), np.sinc(angle / np.pi)
    return np.stack([w * c, scale * (x * c + y * s), scale * (y * c - x * s), w * s], axis=-1)


def mean_rotation(dials: Array) -> tuple[float, ...]:
    """Of (samples, 3) dials, as dials in whole degrees. The signs of the samples' quaternions do not matter."""
    samples = quaternions(dials)
    mean = np.linalg.eigh(samples.T @ samples)[1][:, -1]
    w, x, y, z = (mean if np.median(samples @ mean) >= 0 else -mean).tolist()
    return tuple(np.round(np.array(_dials_of(Rotation(w, Vector(x, y, z))), dtype=float)).tolist())
