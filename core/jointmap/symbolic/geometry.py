"""Vectors, rotations and rigid motions made of scalars."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .expression import Scalar, cos, magnitude, sin


@dataclass(frozen=True)
class Vector:
    x: Scalar = 0.0
    y: Scalar = 0.0
    z: Scalar = 0.0

    def __iter__(self) -> Iterator[Scalar]:
        return iter((self.x, self.y, self.z))

    def __add__(self, other: Vector) -> Vector:
        return Vector(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: Vector) -> Vector:
        return Vector(self.x - other.x, self.y - other.y, self.z - other.z)

    def __mul__(self, factor: Scalar) -> Vector:
        return Vector(self.x * factor, self.y * factor, self.z * factor)

    def dot(self, other: Vector) -> Scalar:
        return self.x * other.x + self.y * other.y + self.z * other.z

    def cross(self, other: Vector) -> Vector:
        return Vector(
            self.y * other.z - self.z * other.y,
            self.z * other.x - self.x * other.z,
            self.x * other.y - self.y * other.x,
        )

    def unit(self) -> Vector:
        return self * (1 / magnitude(*self))

    def along(self, axes: Iterable[Iterable[Scalar]]) -> Vector:
        """The components along three axes, which is the product with the matrix that has them as rows."""
        return Vector(*(self.dot(Vector(*axis)) for axis in axes))


@dataclass(frozen=True)
class Rotation:
    """A unit quaternion."""

    w: Scalar = 1.0
    v: Vector = Vector()

    @classmethod
    def about(cls, axis: Vector, angle: Scalar) -> Rotation:
        """Right-handed about a unit axis, in radians."""
        return cls(cos(angle * 0.5), axis * sin(angle * 0.5))

    def __matmul__(self, other: Rotation) -> Rotation:
        return Rotation(
            self.w * other.w - self.v.dot(other.v), other.v * self.w + self.v * other.w + self.v.cross(other.v)
        )

    def inverse(self) -> Rotation:
        return Rotation(self.w, self.v * -1.0)

    def displacement(self, vector: Vector) -> Vector:
        """How far the vector's tip moves."""
        twice = self.v.cross(vector * 2.0)
        return twice * self.w + self.v.cross(twice)

    def turn(self, vector: Vector) -> Vector:
        return vector + self.displacement(vector)


@dataclass(frozen=True)
class Motion:
    """A rigid motion in the rig's rest coordinates: a turn about `pivot`, then a `shift`."""

    pivot: Vector = Vector()
    rotation: Rotation = Rotation()
    shift: Vector = Vector()

    def move(self, point: Vector) -> Vector:
        return point + self.shift + self.rotation.displacement(point - self.pivot)

    def __matmul__(self, inner: Motion) -> Motion:
        """`inner` carried by this motion, about the pivot of `inner`."""
        carried = self.rotation.displacement(inner.pivot - self.pivot + inner.shift)
        return Motion(inner.pivot, self.rotation @ inner.rotation, self.shift + inner.shift + carried)

    def inverse(self) -> Motion:
        back = self.rotation.inverse()
        return Motion(self.pivot, back, back.turn(self.shift * -1.0))

    def turned(self, rotation: Rotation) -> Motion:
        """This motion, carrying a further turn about its own pivot."""
        return Motion(self.pivot, self.rotation @ rotation, self.shift)
