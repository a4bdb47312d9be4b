"""The paper's tracker: follows a body through clouds of unlabelled, noisy, one-sided points."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, length
from ..blas import one_thread
from ..errors import JointmapError
from ..files.dials_csv import Dials
from ..files.text import PathLike
from ..mocap.progress import Progress
from ..rig import Rig, as_rig
from .anatomy import limbs
from .clips import Tell
from .clouds import LEAST_POINTS, Clouds, Points
from .matching import Matcher

_MOST_POINTS, _POINTS_IN_A_SEARCH = 700, 200
# A point is explained within this many mean radii of the skin. A limb is sought when this share more goes unexplained.
_NEAR, _LOST = 1.0, 0.025
_HEADINGS, _FIRST_FRAMES = 8, 8
# Random poses of a limb that are looked at, and the best of them that are followed down.
_TRIALS, _FOLLOWED = 40, 4
_SECONDS_BETWEEN_SEARCHES = 0.15
# For the first pose: how far the body is moved aside, in mean radii, and how often at most.
_SHAKE, _MOST_ROUNDS = 2.0, 6


@dataclass(frozen=True)
class Track:
    """`dials` goes with `limits` to `Rig.pose`. `explained` is each frame's share of points that lie near the skin."""

    dials: Dials
    limits: dict[str, float]
    explained: Array

    def summary(self) -> str:
        worst = f"fewest in frame {self.explained.argmin()}, {self.explained.min():.0%}"
        return f"{len(self.explained)} frames, {self.explained.mean():.0%} of the points on the body ({worst})"


@one_thread()
def track(
    points: Points,
    rig: Rig | PathLike = "human_cmu",
    *,
    start: Mapping[str, ArrayLike] | None = None,
    unlimited: Collection[str] = (),
    rate: float | None = None,
    up: str | None = None,
    unit: float | None = None,
    placed: ArrayLike | None = None,
    progress: Tell = None,
) -> Track:
    """Fits the rig, in its own proportions and inside its limits, to one body's points in every frame.

    `points` is a folder or list of PLY files, one C3D or TRC file whose labels are ignored, or a list of (n, 3) arrays.
    `start` is a pose near the first frame's; without it, a roughly upright one is sought. `rate` is in frames a second.
    `placed` (4, 4) is where the rig stands among the points, if not at their origin.
    """
    rig = as_rig(rig)
    matcher, random = Matcher(rig, unlimited), np.random.default_rng(0)
    if not len(matcher.columns):
        raise JointmapError(f"{rig.source} has no dial that moves a bone")
    clouds = Clouds(
        points,
        length(np.ptp(matcher.flesh.at, axis=0)),
        rate,
        up,
        unit,
        np.eye(4) if placed is None else np.asarray(placed, dtype=float),
    )
    search = _Search(matcher, random)
    if start is None:
        pose = search.first_pose(list(islice((each for each in clouds if len(each) >= LEAST_POINTS), _FIRST_FRAMES)))
    else:
        pose = np.atleast_2d(rig.inputs(start))[0, : len(rig.dial_names)]
    poses: list[Array] = []
    seen, explained = [], np.zeros(len(clouds.time))
    for frame, cloud in enumerate(clouds):
        Progress(progress)(frame / len(clouds.time))
        if len(cloud) < LEAST_POINTS:
            continue
        cloud = random.permutation(cloud)[:_MOST_POINTS]
        last = pose if poses else None
        matcher.note_side(pose, cloud)
        ahead = [pose, 2 * pose - poses[-2]] if len(poses) > 1 else [pose]
        pose, explained[frame] = search.best(np.array(ahead), cloud, last)
        if search.is_due(clouds.time[frame], explained[frame], len(cloud)):
            pose, explained[frame] = search.best(np.array([pose, search.limbs(pose, cloud)]), cloud, last)
        seen.append(frame)
        poses.append(pose)
    # Frames without points lie between their neighbours.
    filled = np.column_stack([np.interp(clouds.time, clouds.time[seen], column) for column in np.array(poses).T])
    curves = dict(zip(rig.dial_names, matcher.legal(filled).T, strict=True))
    Progress(progress)(1)
    return Track(Dials(clouds.time, curves), dict.fromkeys(unlimited, 0.0), explained)


class _Search:
    """Finds what a descent cannot: the first pose, and a limb that was lost."""

    def __init__(self, matcher: Matcher, random: np.random.Generator) -> None:
        self._matcher, self._random, rig = matcher, random, matcher.rig
        self._limbs: dict[str, list[int]] = {}
        for joint in limbs(rig):
            self._limbs.setdefault(joint.parent or joint.name, []).extend(map(rig.dial_index, joint.dials))
        self._ranges = np.clip(list(map(rig.dial_range, rig.dial_names)), -2.5, 2.5).T
        self._usual, self._searched = 0.0, -np.inf

    def best(self, poses: Array, cloud: Array, last: Array | None) -> tuple[Array, float]:
        """The best that any of the poses descends to, and the share of points that it explains."""
        poses, costs, _ = self._matcher.descend(poses, cloud, 2, last, reach=1)
        poses, _, distances = self._matcher.descend(poses[[costs.argmin()]], cloud, 8, last)
        return poses[0], float(np.mean(distances < _NEAR * self._matcher.unit))

    def is_due(self, time: float, explained: float, points: int) -> bool:
        self._usual = max(explained, 0.98 * self._usual + 0.02 * explained)
        due = explained < self._usual - _LOST - 1 / points and time >= self._searched + _SECONDS_BETWEEN_SEARCHES
        self._searched = time if due else self._searched
        return due

    def limbs(self, pose: Array, cloud: Array) -> Array:
        """For each limb in turn, descends from those random poses of it that best explain the points left over."""
        matcher, few = self._matcher, cloud[:_POINTS_IN_A_SEARCH]
        for columns in self._limbs.values():
            trials = np.tile(pose, (_TRIALS, 1))
            lower, upper = self._ranges[:, columns]
            trials[1:, columns] = self._random.uniform(lower, upper, (len(trials) - 1, len(columns))) * 0.8
            trials = matcher.legal(trials)
            costs = matcher.descend(trials, few, 0, reach=2)[1]
            poses, costs, _ = matcher.descend(trials[[0, *1 + costs[1:].argsort()[:_FOLLOWED]]], few, 6, reach=1)
            pose = poses[costs.argmin()]
        return pose

    def _refined(self, pose: Array, cloud: Array, shifts: list[int]) -> Array:
        """Moves the whole body about and seeks its limbs, until that keeps failing to help.

        One-sided points fit the back of a body that stands before them nearly as well as the front of the true one.
        """
        matcher, cloud = self._matcher, cloud[:_MOST_POINTS]
        best, failures = np.inf, 0
        for _ in range(_MOST_ROUNDS):
            few = self._random.permutation(cloud)[:_POINTS_IN_A_SEARCH]
            trials = np.tile(pose, (1 + 2 * len(shifts), 1))
            trials[1:, shifts] += np.kron(np.eye(len(shifts)), [[1], [-1]]) * _SHAKE * matcher.unit
            poses, costs, _ = matcher.descend(trials, few, 8, reach=1)
            found = self.limbs(poses[costs.argmin()], self._random.permutation(cloud))
            poses, costs, _ = matcher.descend(np.array([pose, found]), cloud, 4)
            failures = failures + 1 if costs.min() > 0.9 * best else 0
            pose, best = poses[costs.argmin()], costs.min()
            if failures > 1:
                break
        return pose

    def first_pose(self, clouds: list[Array]) -> Array:
        """For the first of some frames: from the default pose, turned to several headings and moved onto the points."""
        matcher, rig, cloud = self._matcher, self._matcher.rig, self._random.permutation(clouds[0])
        poses = np.tile(matcher.defaults, (_HEADINGS, 1))
        moves = matcher.ends(poses[:1])[1][0]
        angles = [each for each in matcher.carriers if rig.definition.dials[each].unit == "degrees"]
        shifts = [each for each in matcher.carriers if each not in angles]
        by_dial = dict(zip(matcher.columns, moves.swapaxes(0, 1), strict=True))
        if upright := [each for each in angles if np.abs(by_dial[each][:, 2]).max() < 1e-6]:
            poses[:, upright[0]] += np.linspace(-np.pi, np.pi, _HEADINGS, endpoint=False)
        if shifts:
            gaps = np.median(cloud, axis=0) - matcher.ends(poses)[0].mean(axis=1)
            poses[:, shifts] += gaps @ np.linalg.pinv(np.array([by_dial[each][0] for each in shifts]))
        few = cloud[:_POINTS_IN_A_SEARCH]
        poses, costs, _ = matcher.descend(matcher.descend(poses, few, 4, reach=3)[0], few, 8, reach=1)
        rivals = [poses[costs.argmin()]]
        if upright:
            # A trunk fits nearly as well back to front. Only the limbs tell, and not always in one frame.
            rivals.append(matcher.defaults.copy())
            rivals[1][shifts], rivals[1][upright[0]] = rivals[0][shifts], rivals[0][upright[0]] % (2 * np.pi) - np.pi
        rivals = [self._refined(each, cloud, shifts) for each in rivals]
        poses, total = np.array(rivals), np.zeros(len(rivals))
        for later in clouds:
            poses, costs, _ = matcher.descend(poses, self._random.permutation(later)[:_MOST_POINTS], 6)
            total += costs
        return rivals[total.argmin()]
