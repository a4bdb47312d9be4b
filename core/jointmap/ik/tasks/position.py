"""Put a point of the body somewhere."""

from __future__ import annotations

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ...arrays import Array
from ...errors import UnknownNameError, unknown
from ...rig import Rig
from .task import Options, Task

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..model import State


class Position(Task):
    """Takes a bone's head, or a named point of the rig, to `target`: (3,) or (frames, 3), in metres.

    `at` picks another point on that bone, by where it is in the rest pose.
    """

    def __init__(
        self,
        name: str,
        target: ArrayLike,
        priority: float = 0,
        *,
        at: ArrayLike | None = None,
        **options: Unpack[Options],
    ) -> None:
        super().__init__(name, priority, **options)
        self.target = self.per_frame("target", target, (3,))
        self.at = None if at is None else self.vector("'at'", at)

    def bones(self, rig: Rig) -> tuple[str, ...]:
        return (place_of(rig, self.subject)[0],)

    def evaluate(self, state: State) -> tuple[Array, Array]:
        bone, at = place_of(state.rig, self.subject)
        point, slopes = state.point(bone, at if self.at is None else self.at)
        return point - state.now(self.target), slopes


def place_of(rig: Rig, name: str) -> tuple[str, ArrayLike]:
    """The bone and the rest position that a bone's or a point's name stands for."""
    if name in rig.points and name not in rig.graph.bones:
        return rig.points[name].bone, rig.points[name].at
    try:
        bone = rig.skeleton.bones[rig.skeleton.index(name)]
    except UnknownNameError:
        raise UnknownNameError(unknown("bone or point", name, [*rig.bone_names, *rig.points])) from None
    return bone.name, bone.head
