"""The grips, and the ways in which fingers close. Angles are degrees, and lengths millimetres of an average hand."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

from ..humanoid.roles import FINGERS

# A finger's posture is four angles. The last three are its joints from the wrist outwards. The first is the thumb's
# opposition, or for another finger its fan outwards; the thumb's base "joint" is its spread.
Posture = tuple[float, float, float, float]
MOST_BENT = {"thumb": (55.0, 80.0), "finger": (100.0, 80.0)}

FANS = (0.0, 11.0, -7.0, -18.0)
FAN_SHARES = {"index": 0.8, "middle": 0.15, "ring": -0.45, "little": -1.0}
# Fingers that close in on a small object hollow the palm as well.
CUP_A_FAN = 1.0
_FINGER_ENDS = ((90, 20, 10), (90, 55, 35), (80, 95, 60), (40, 100, 66), (5, 100, 66))
USUAL_PATH = 2
FINGER_PATHS: list[tuple[Posture, Posture]] = [((fan, -12, 0, 0), (fan, *end)) for fan in FANS for end in _FINGER_ENDS]
_THUMB_ENDS = ((-25, 5, 5), (-25, 30, 40), (0, 45, 55), (25, 55, 70))
THUMB_PATHS: list[tuple[Posture, Posture]] = [
    ((start, 30, -8, -10), (end, *joints))
    for (start, end), joints in product(((-15, 10), (10, 10), (0, 45), (25, 25), (37, 37), (50, 50)), _THUMB_ENDS)
]
USUAL_THUMB_PATH = 13
# The least and the most of each angle, where a finger searches freely.
THUMB_ROOM = ((-20, -25, 0, 0), (50, 30, 55, 70))
FINGER_ROOM = ((-28, 0, 15, 0), (0, 85, 100, 0))


@dataclass(frozen=True)
class Stance:
    """Where in the hand the object is wanted, from the middle of the gripping fingers' knuckles, and how it gets there.

    It comes in along the palm's normal, leaning by `tilt` towards the fingertips, until it is there or touches.
    """

    along: float
    out: float
    across: float
    tilt: float


@dataclass(frozen=True)
class Grip:
    """`fingers` have to touch. With `wraps` they do so with every segment that can; otherwise with their tips."""

    fingers: tuple[str, ...]
    wraps: bool
    cup: float
    stances: tuple[Stance, ...]


_TIPS = (Stance(22, 62, 0, 40), Stance(10, 52, 0, 25), Stance(25, 55, -8, 55))
GRIPS = {
    "power": Grip(
        FINGERS,
        True,
        8,
        (Stance(0, 24, 0, 10), Stance(-12, 24, 3, 0), Stance(6, 30, -6, 25), Stance(4, 32, 0, 50), Stance(9, 38, 6, 0)),
    ),
    "pinch": Grip(FINGERS[:2], False, 5, _TIPS),
    "tripod": Grip(FINGERS[:3], False, 5, _TIPS),
}
