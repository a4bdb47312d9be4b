"""Scales the human rig to a character's joints, in whatever pose the character was modelled."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, arc, length, unit
from ..pose import Pose
from ..rig import Rig
from ..rigfile.reshape import Stretch, reshape
from .posing import asked, closest_dials
from .roles import FINGERS, SIDES, VERTEBRAE, sided

_ROUNDS = 3
# How firmly a dial stays at zero where the joints say little about it, as with the twist of a straight arm.
_RELUCTANCE = {
    "arm_twist": 0.12,
    "forearm_twist": 0.04,
    "hip_twist": 0.04,
    **dict.fromkeys(("arm_flexion", "arm_abduction", "hip_flexion", "hip_abduction"), 1e-3),
    **dict.fromkeys(("elbow_flexion", "knee_flexion", "ankle_flexion", "ankle_inversion"), 1e-2),
    **dict.fromkeys(("wrist_flexion", "wrist_deviation"), 0.1),
    **dict.fromkeys(("thumb_curl", "thumb_spread", "thumb_oppose"), 0.05),
    **{f"{finger}_{dial}": 0.02 for finger in FINGERS[1:] for dial in ("curl", "knuckle", "spread")},
}


def fit_proportions(human: Rig, joints: Mapping[str, Array]) -> tuple[Rig, dict[str, float]]:
    """A rig, and the dials at which its bones' heads lie on `joints`.

    `joints` has the required roles and any others, for a figure that stands on z = 0 and faces -Y.
    Dials take up the pose; the rest geometry takes up only what no dial can.
    """
    body = _Body(human, joints)
    rig = reshape(human, body.stretches())
    dials = closest_dials(rig, body.pose_errors, sided(*_RELUCTANCE), body.first_guess())
    for _ in range(_ROUNDS):
        body.close_gaps(rig.pose(dials))
        rig = reshape(human, body.stretches())
    return rig, dials


def _stretch(old: Array, new: Array, girth: float) -> Array:
    """Takes one vector to another, and scales by `girth` across it."""
    return arc(old, new) @ (girth * np.eye(3) + (length(new) / length(old) - girth) * np.outer(unit(old), unit(old)))


class _Body:
    """The unknowns: where the shoulders are at rest, and each limb segment's rest vector."""

    def __init__(self, human: Rig, joints: Mapping[str, Array]) -> None:
        self.joints = joints
        self.ours = {name: np.array(bone.head) for name, bone in human.graph.bones.items()}
        self.tails = {name: np.array(bone.tail) for name, bone in human.graph.bones.items()}
        self.shoulders = {side: joints[f"humerus.{side}"].copy() for side in SIDES}
        pairs = [("humerus", "ulna"), ("ulna", "hand"), ("femur", "tibia"), ("tibia", "talus"), ("talus", "toes")]
        pairs += [("hand", f"{finger}_1") for finger in FINGERS]
        pairs += [(f"{finger}_{joint}", f"{finger}_{joint + 1}") for finger in FINGERS for joint in (1, 2)]
        # A character's one foot bone starts at the ankle, where ours has the talus.
        self.targets = {**joints, **{f"talus.{side}": joints[f"foot.{side}"] for side in SIDES}}
        self.starts = {
            f"{end}.{side}": f"{start}.{side}"
            for side in SIDES
            for start, end in pairs
            if f"{start}.{side}" in self.targets and f"{end}.{side}" in self.targets
        }
        self.spans = {end: self._old(end) * self._ratio(end) for end in self.starts}
        for side in SIDES:
            # Characters are modelled without a carrying angle; with one, a straight arm could not be matched.
            straighten = arc(self.spans[f"hand.{side}"], self.spans[f"ulna.{side}"])
            for end in self.spans:
                if end.startswith(("hand", *FINGERS)) and end.endswith(side):
                    self.spans[end] = straighten @ self.spans[end]
        self.size = float(np.mean([self._ratio(end) for end in sided("ulna", "hand", "tibia", "talus")]))

    def _old(self, end: str) -> Array:
        return self.ours[end] - self.ours[self.starts[end]]

    def _wanted(self, end: str) -> Array:
        return self.targets[end] - self.targets[self.starts[end]]

    def _ratio(self, end: str) -> float:
        return max(length(self._wanted(end)) / length(self._old(end)), 1e-2)

    def _knuckles(self, side: str) -> list[str]:
        return [name for finger in FINGERS[1:] if (name := f"{finger}_1.{side}") in self.starts]

    def first_guess(self) -> dict[str, float]:
        dials = {}
        for side, outward in zip(SIDES, (1, -1), strict=True):
            for joint, end in (("arm", "ulna"), ("hip", "tibia")):
                x, y, z = unit(self._wanted(f"{end}.{side}"))
                swing = np.arccos(np.clip(-z, -1, 1)) * unit([outward * x, -y])
                dials[f"{joint}_abduction.{side}"], dials[f"{joint}_flexion.{side}"] = swing
            dials[f"elbow_flexion.{side}"] = dials[f"knee_flexion.{side}"] = 0.1
        return dials

    def pose_errors(self, pose: Pose) -> Array:
        def span(start: str, end: str) -> Array:
            return pose.matrix(end)[:, :3, 3] - pose.matrix(start)[:, :3, 3]

        errors = [asked(pose, f"{dial}.{side}") * weight for dial, weight in _RELUCTANCE.items() for side in SIDES]
        for end, start in self.starts.items():
            if not start.startswith(("hand", "talus")):
                weight = 0.1 if start.startswith(FINGERS) else 1.0
                errors.append((unit(span(start, end)) - unit(self._wanted(end))) * weight)
        for side in SIDES:
            sole = pose.motion(f"foot.{side}")
            errors.append((sole[:, :3, 2] - [0, 0, 1]) * 0.3)
            if (toes := f"toes.{side}") in self.starts:
                errors.append((unit(span(f"talus.{side}", toes)[:, :2]) - unit(self._wanted(toes)[:2])) * 0.3)
            if knuckles := self._knuckles(side):
                along = sum(span(f"hand.{side}", knuckle) for knuckle in knuckles)
                errors.append((unit(along) - unit(sum(map(self._wanted, knuckles)))) * 0.3)
                across = (knuckles[0], knuckles[-1]) if len(knuckles) > 1 else (f"hand.{side}", f"thumb_2.{side}")
                if across[1] in self.targets:
                    errors.append((unit(span(*across)) - unit(self.targets[across[1]] - self.targets[across[0]])) * 0.2)
        return np.concatenate(errors, axis=1)

    def close_gaps(self, pose: Pose) -> None:
        """Moves the rest geometry by what is missing in the pose."""
        gaps = {name: target - pose.matrix(name)[:3, 3] for name, target in self.targets.items()}
        for side in SIDES:
            self.shoulders[side] += gaps[f"humerus.{side}"]
        for end, start in self.starts.items():
            self.spans[end] += pose.motion(start)[:3, :3].T @ (gaps[end] - gaps[start])

    def stretches(self) -> dict[str, Stretch]:
        stretches = self._trunk()
        heads = {f"humerus.{side}": self.shoulders[side] for side in SIDES}
        heads |= {name: self.joints[name] for name in sided("femur")}
        for end, start in self.starts.items():
            heads[end] = heads.get(start, self.targets[start]) + self.spans[end]
        for side in SIDES:
            stretches |= self._arm(side, heads) | self._leg(side, heads)
        return stretches

    def _trunk(self) -> dict[str, Stretch]:
        ours, (left, right) = self.ours, self.shoulders.values()
        hips, shoulders = (self.joints["femur.L"] + self.joints["femur.R"]) / 2, (left + right) / 2
        our_shoulders = (ours["humerus.L"] + ours["humerus.R"]) / 2
        tall = max((shoulders - hips)[2] / (our_shoulders - ours["pelvis"])[2], 0.05 * self.size)
        wide = length(left - right) / length(ours["humerus.L"] - ours["humerus.R"])
        hip_width = length(self.joints["femur.L"] - self.joints["femur.R"]) / length(ours["femur.L"] - ours["femur.R"])
        deep = float(np.sqrt(tall * wide))
        scales = np.array([deep, deep, tall])
        lean = shoulders - (hips + (our_shoulders - ours["pelvis"]) * scales)

        def placed(point: Array) -> Array:
            height = (point[2] - ours["L5"][2]) / (ours["T4"][2] - ours["L5"][2])
            return hips + (point - ours["pelvis"]) * scales + lean * np.clip(height, 0, 1)

        stretches = {name: Stretch(placed(ours[name]), np.diag(scales)) for name in VERTEBRAE}
        stretches["pelvis"] = Stretch(hips, np.diag([hip_width, deep, tall]))
        base, neck = placed(ours["C7"]), ours["head"] - ours["C7"]
        wanted = self.joints["head"] - base if "head" in self.joints else neck * scales
        # A head that sits right on the shoulders still leaves room for seven vertebrae.
        wanted = np.array([*wanted[:2], max(wanted[2], 0.35 * tall * neck[2])])
        neck_scales = np.array([deep, deep, wanted[2] / neck[2]])
        for name in (*VERTEBRAE[-7:], "head"):
            offset = ours[name] - ours["C7"]
            head = base + offset * neck_scales + (wanted - neck * neck_scales) * offset[2] / neck[2]
            stretches[name] = Stretch(head, np.diag(neck_scales) if name != "head" else np.eye(3) * self.size)
        # The girdle keeps its shape, so that the shoulder blade keeps its contact with the ribs.
        stretches["thorax"] = Stretch(shoulders + (ours["thorax"] - our_shoulders) * wide, np.eye(3) * wide)
        cage = np.diag([wide, wide, tall])
        stretches |= {name: Stretch(linear=cage) for name in ours if name.startswith(("rib_", "sternum"))}
        return stretches

    def _limb_segment(self, end: str, heads: Mapping[str, Array], axes: Array) -> Stretch:
        girth = float(np.sqrt(self.size * self._ratio(end)))
        return Stretch(heads[self.starts[end]], _stretch(self._old(end), self.spans[end], girth), axes)

    def _arm(self, side: str, heads: Mapping[str, Array]) -> dict[str, Stretch]:
        hand = f"hand.{side}"
        old, new = unit(self._old(hand)), unit(self.spans[hand])
        knuckles = self._knuckles(side)
        size = float(np.mean([self._ratio(knuckle) for knuckle in knuckles or [hand]]))
        stretches = {
            f"humerus.{side}": self._limb_segment(f"ulna.{side}", heads, np.eye(3)),
            # The elbow's axis slants by half the carrying angle.
            f"ulna.{side}": self._limb_segment(hand, heads, arc(old, old + new)),
            hand: Stretch(heads[hand], arc(old, new) * size),
        }
        for finger in FINGERS:
            linear = arc(old, new) * size
            for joint in (1, 2, 3):
                name, end = f"{finger}_{joint}.{side}", f"{finger}_{joint + 1}.{side}"
                if name not in self.starts:
                    break
                if end in self.starts:
                    linear = _stretch(linear @ self._old(end), self.spans[end], 1.0) @ linear
                stretches[name] = Stretch(heads[name], linear)
        return stretches

    def _leg(self, side: str, heads: Mapping[str, Array]) -> dict[str, Stretch]:
        ankle, toes = f"talus.{side}", f"toes.{side}"
        size = self.size
        if toes in self.starts:
            size = max(length(self.spans[toes][:2]) / length(self._old(toes)[:2]), 0.2 * size)
        height = max(self.targets[ankle][2] / self.ours[ankle][2], 0.2 * size)
        return {
            f"femur.{side}": self._limb_segment(f"tibia.{side}", heads, np.eye(3)),
            f"tibia.{side}": self._limb_segment(ankle, heads, np.eye(3)),
            ankle: Stretch(heads[ankle], np.diag([np.sqrt(size * self.size), size, height]), np.eye(3)),
            f"foot.{side}": Stretch(axes=np.eye(3)),
            toes: Stretch(heads.get(toes), axes=np.eye(3)),
        }
