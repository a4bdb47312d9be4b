"""One hand of a rig, made ready for grasping: its dials by posture, its shell, and the few balls that stand for it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, frame, length, transform, unit
from ..errors import JointmapError, UnknownNameError, unknown
from ..humanoid.roles import FINGERS, SIDES
from ..pose import Pose
from .grips import CUP_A_FAN, FAN_SHARES, FANS, FINGER_PATHS, THUMB_PATHS, USUAL_PATH, USUAL_THUMB_PATH, Grip, Stance
from .rigged import RiggedSkin
from .shell import Shell

STEPS = 17
BALLS = 6
_HAND_MILLIMETRES = 183
_PALM_BALLS, _PALM_RADIUS = 40, 7
# Fingers give way to each other: their balls may overlap by this share of their radii.
_GIVE = 0.1


@dataclass(frozen=True)
class Sweep:
    """A finger along its (paths, 2, 4) `paths`, in the hand's frame: (paths, STEPS, BALLS, 3) balls and pads' ways."""

    paths: Array
    centres: Array
    pads: Array


class Gripper:
    """Postures are (5, 4) in radians, a row a finger, as in `grips`. The hand's frame is that of its bone."""

    def __init__(self, skin: RiggedSkin, side: str, grip: Grip, start: Pose) -> None:
        if side not in SIDES:
            raise UnknownNameError(unknown("side", side, SIDES))
        self.rig, self.side, self.grip = skin.rig, side, grip
        index = self.rig.skeleton.index
        self.wrist = index(f"hand.{side}")
        self.bones = np.array([[index(f"{finger}_{number}.{side}") for number in (1, 2, 3)] for finger in FINGERS])
        palm = [self.wrist, *(index(f"{finger}_0.{side}") for finger in FINGERS[1:])]
        rest = self.rig.skeleton.rest
        self.mm = length(self.rig.skeleton.bones[self.bones[2, 2]].tail - rest[self.wrist, :3, 3]) / _HAND_MILLIMETRES
        self._map_postures()
        self.paths = [np.radians(THUMB_PATHS)] + [np.radians(FINGER_PATHS)] * 4
        self.open = np.array([self.paths[0][USUAL_THUMB_PATH, 0], *[self.paths[1][USUAL_PATH, 0]] * 4])

        self.present = np.isin(self.bones, skin.owners).any(axis=1)
        self.needed = np.isin(FINGERS, grip.fingers) & self.present
        if not (self.needed[0] and self.needed[1:].any()):
            raise JointmapError(f"the hand has no skin on the thumb and the {grip.fingers[1]} finger to grasp with")
        pose = self.pose(start.inputs, self.open)
        forearm = [index(f"radius.{side}"), index(f"ulna.{side}")]
        self.shell = Shell(skin, pose, [*palm, *self.bones.ravel()], forearm, self.mm)
        self._sort_shell(pose, palm)
        self._fit_balls()
        self._sweep(start.inputs)
        self._fit_palm(pose, palm)

    def _map_postures(self) -> None:
        """The matrix from a posture to the hand's dials. A curl bends several joints; other dials make up for it."""
        rig, side = self.rig, self.side
        curled = rig.pose({f"{finger}_curl.{side}": 0.2 for finger in FINGERS})
        shares = 2 * np.arccos(np.minimum(rig.bases(curled.inputs)[self.bones, 3], 1)) / 0.2
        unit_of = np.eye(20).reshape(5, 4, 20)
        rows = {"fingers_curl": 0 * unit_of[0, 0], "palm_cup": 0 * unit_of[0, 0], "fingers_spread": 0 * unit_of[0, 0]}
        rows |= {"thumb_oppose": unit_of[0, 0], "thumb_spread": unit_of[0, 1]}
        for finger, joints, (first, second, third) in zip(FINGERS, unit_of, shares, strict=True):
            rows[f"{finger}_curl"] = curl = joints[2] / max(second, 1e-6)
            if f"{finger}_tip.{side}" in rig.dial_names:
                rows[f"{finger}_tip"] = joints[3] - third * curl
            if finger != "thumb":
                rows[f"{finger}_knuckle"] = joints[1] - first * curl
                rows[f"{finger}_spread"] = joints[0] * FAN_SHARES[finger]
        self.dials = [f"{name}.{side}" for name in rows]
        self._columns, self._to_dials = [rig.dial_index(name) for name in self.dials], np.array(list(rows.values())).T
        self._is_cup = np.array(list(rows)) == "palm_cup"

    def pose(self, inputs: Array, postures: Array) -> Pose:
        """The rig's (inputs,) with (..., 5, 4) postures."""
        frames = postures.shape[:-2]
        inputs = np.tile(inputs, (*frames, 1))
        cup = np.radians(self.grip.cup) + CUP_A_FAN * np.maximum(-postures[..., 2, :1], 0)
        inputs[..., self._columns] = postures.reshape(*frames, 20) @ self._to_dials + cup * self._is_cup
        return Pose(self.rig, inputs)

    def _sort_shell(self, pose: Pose, palm: list[int]) -> None:
        """Gives each ball of the shell a finger and a segment: 1 to 3, or 0 in the palm. The forearm's finger is 5."""
        owners = self.shell.owners
        self.finger_of, self.segment_of = np.full(len(owners), 5), np.zeros(len(owners), dtype=int)
        for (finger, segment), bone in np.ndenumerate(self.bones):
            self.finger_of[owners == bone], self.segment_of[owners == bone] = finger, segment + 1
        in_palm = np.isin(owners, palm)
        heads = pose.matrices[self.bones[:, :2], :3, 3]
        roots = np.vstack([heads[0].mean(axis=0), heads[1:, 0]])
        self.finger_of[in_palm] = np.linalg.norm(self.shell.centres(pose)[in_palm, None] - roots, axis=2).argmin(axis=1)

    def _fit_balls(self) -> None:
        """Two for each segment. A segment without skin gets balls that touch nothing."""
        self._balls, self.radii = np.zeros((5, BALLS, 3)), np.full((5, BALLS), -1e3 * self.mm)
        for (finger, segment), bone in np.ndenumerate(self.bones):
            own = self.shell.local[self.shell.owners == bone]
            lower, upper = (own[:, 1].min(), own[:, 1].max()) if len(own) else (0, 0)
            for ball, share in enumerate((0.3, 0.7) if segment == 2 else (0.45, 0.85), 2 * segment):
                height = lower + share * (upper - lower)
                ring = own[np.abs(own[:, 1] - height) <= 0.13 * (upper - lower)]
                if len(ring) > 2:
                    self._balls[finger, ball] = (ring.min(axis=0) + ring.max(axis=0)) / 2
                    self.radii[finger, ball] = min(np.ptp(ring[:, ::2], axis=0).mean() / 2, 13 * self.mm)

    def balls(self, matrices: Array) -> Array:
        """(..., 5, BALLS, 3) for the rig's (..., bones, 4, 4)."""
        return transform(matrices[..., self.bones.repeat(2, axis=1), :, :], self._balls)

    def _sweep(self, inputs: Array) -> None:
        count = max(map(len, self.paths))
        ends = np.stack([paths[np.arange(count) % len(paths)] for paths in self.paths], axis=2)
        postures = ends[:, :1] + (ends[:, 1:] - ends[:, :1]) * np.linspace(0, 1, STEPS)[:, None, None]
        matrices = self.pose(inputs, postures.reshape(-1, 5, 4)).matrices
        to_hand = np.linalg.inv(matrices[0, self.wrist])
        centres = (self.balls(matrices) @ to_hand[:3, :3].T + to_hand[:3, 3]).reshape(count, STEPS, 5, BALLS, 3)
        pads = (matrices[:, self.bones.repeat(2, axis=1), :3, 2] @ to_hand[:3, :3].T).reshape(centres.shape)
        self.sweeps = [Sweep(p, centres[: len(p), :, f], pads[: len(p), :, f]) for f, p in enumerate(self.paths)]
        # Fingers that are modelled pressed together may stay so, and a fan that presses them harder is of no use.
        self._allowed = np.zeros((5, 5))
        by_fan = [
            self.crowding(each).min(axis=0)
            for each in centres[USUAL_PATH : len(FINGER_PATHS) : len(FINGER_PATHS) // len(FANS)]
        ]
        self._allowed[1:, 1:] = np.minimum(by_fan[0][1:, 1:] - self.mm, 0)
        self.usable_fans = np.array([(each - self._allowed)[1:, 1:].min() >= 0 for each in by_fan])

    def crowding(self, balls: Array) -> Array:
        """(..., 5, 5): the room between each two fingers, from their (..., 5, BALLS, 3) balls; below 0 they collide."""
        outer, radii = balls[..., 1:, :], self.radii[:, 1:] * (1 - _GIVE)
        apart = np.linalg.norm(outer[..., :, None, :, None, :] - outer[..., None, :, None, :, :], axis=-1)
        room = apart - radii[:, None, :, None] - radii[None, :, None, :]
        room[..., 0, 0] = np.inf
        return np.where(np.eye(5, dtype=bool), np.inf, room.min(axis=(-2, -1)) - self._allowed)

    def _fit_palm(self, pose: Pose, palm: list[int]) -> None:
        """Balls under the skin of the palm, evenly spread, and the frame of the palm."""
        to_hand, shell = np.linalg.inv(pose.matrices[self.wrist]), self.shell
        rows = np.flatnonzero(np.isin(shell.owners, [*palm, self.bones[0, 0]]))
        radii = np.minimum(shell.depths[rows], _PALM_RADIUS * self.mm)
        centres = transform(
            to_hand @ pose.matrices[shell.owners[rows]], shell.local[rows] + shell.inward[rows] * radii[:, None]
        )
        self.knuckles = transform(to_hand, pose.matrices[self.bones[1:, 0], :3, 3])
        along = self.knuckles.mean(axis=0)
        self.across = unit(self.knuckles[-1] - self.knuckles[0])
        normal = unit(np.cross(along, self.across))
        self.palm_frame = frame(np.zeros(3), along, normal * np.sign(normal[2]))[:3, :3]
        chosen = spread_out(centres, _PALM_BALLS, centres @ self.palm_frame[:, 2] > -3 * self.mm)
        self.palm, self.palm_radii = centres[chosen], radii[chosen]

    def stance(self, stance: Stance) -> Array:
        """(4, 4) in the hand's frame, at the object's place: X along the knuckles, and Z against its way in."""
        sideways, along, out = self.palm_frame.T
        across = sideways * np.sign(sideways @ self.across)
        offset = (stance.along * along + stance.out * out + stance.across * across) * self.mm
        tilt = np.radians(stance.tilt)
        origin = self.knuckles[self.needed[1:]].mean(axis=0) + offset
        return frame(origin, along * np.cos(tilt) - out * np.sin(tilt), out * np.cos(tilt) + along * np.sin(tilt))


def spread_out(points: Array, count: int, among: Array | bool = True) -> list[int]:
    """Indices of points, each as far as can be from those before."""
    room, chosen = np.where(among, np.inf, -np.inf) * np.ones(len(points)), []
    for _ in range(min(count, len(points))):
        chosen.append(int(room.argmax()))
        room = np.minimum(room, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return chosen
