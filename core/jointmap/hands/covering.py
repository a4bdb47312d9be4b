"""Joint-dependent local deformation (Magnenat-Thalmann, Laperrière and Thalmann, 1988).

A vertex is held as its projection on a segment plus an offset in a basis, whose normal is interpolated by area
between the segment's own and the joints' modified (halfway) normals. In the palm and the webs it projects on a
virtual segment between two neighbours instead, and stretches with it. Interpolating bases is blending the segments'
quaternions, so binding leaves three tables of weights and a pose costs three matrix products.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ..arrays import Array, rotation_of, transform, unit
from .hand import Hand
from .skin import Skin, turns_and_scales

# A metacarpal is long and deep in the flesh, so its knuckle's areas take up less of it than of a phalanx.
_PALM_PORTION = 0.6
_PALM_PAD = 0.5
_INFLATION_POWER = 2.5


def _ease(share: Array) -> Array:
    share = np.clip(share, 0, 1)
    return share * share * (3 - 2 * share)


class Covering:
    """A skin bound to a hand. `vertices` are those that it moves; `share` fades it into skinning at the wrist."""

    def __init__(self, hand: Hand, skin: Skin) -> None:
        self.hand = hand
        weights = hand.weights(skin)
        knuckles = np.mean([hand.segments[c[0]].tail for name, c in hand.fingers.items() if name != "thumb"], axis=0)
        palm = knuckles - hand.origin
        share = _ease((skin.points - hand.origin) @ palm / (palm @ palm) / 0.35) * _ease(2 * weights.sum(axis=1) - 1)
        self.vertices = np.flatnonzero(share > 0)
        self.share, self.skin = share[self.vertices], skin.only(self.vertices)
        points, count = self.skin.points, len(hand.segments)

        # The ends of segments: every head, then every tail, of which only the fingertips are used.
        self._ends = np.array([s.head for s in hand.segments] + [s.tail for s in hand.segments])
        self._on_ends = np.zeros((len(points), 2 * count))
        self._on_bases = np.zeros((len(points), count))
        self._rounding = np.zeros((len(points), count))
        self._inflation = np.zeros((len(points), count))
        for chain, belonging in zip(hand.fingers.values(), self._belonging(weights[self.vertices]).T, strict=True):
            self._cover(chain, belonging)
        self._offsets = points - self._on_ends @ self._ends
        pads = unit(self._on_bases @ hand.frames[:, :, 2])
        self._pad_offsets = pads * np.maximum(np.sum(self._offsets * pads, axis=1, keepdims=True), 0)
        self._most = np.array([segment.flexion_range[1] for segment in hand.segments])

    def _belonging(self, weights: Array) -> Array:
        """(vertices, fingers). The skin's weights tell fingers apart; virtual segments share out the palm."""
        hand, points = self.hand, self.skin.points
        metacarpals = [chain[0] for finger, chain in hand.fingers.items() if finger != "thumb"]
        own = np.column_stack(
            [weights[:, [i for i in c if i not in metacarpals]].sum(1) for c in hand.fingers.values()]
        )
        projections = []
        for segment in (hand.segments[index] for index in metacarpals):
            span = segment.tail - segment.head
            projections.append(
                segment.head + np.clip((points - segment.head) @ span / (span @ span), 0, 1)[:, None] * span
            )
        passed = [np.ones(len(points))]
        for near, far in pairwise(projections):
            virtual = far - near
            ratio = np.sum((points - near) * virtual, axis=1) / np.maximum(np.sum(virtual**2, axis=1), 1e-30)
            passed.append(np.minimum(passed[-1], _ease(ratio)))
        lanes = -np.diff(np.column_stack([*passed, np.zeros(len(points))]), axis=1)
        own[:, -len(metacarpals) :] += lanes * weights[:, [*metacarpals, -1]].sum(axis=1, keepdims=True)
        return own / own.sum(axis=1, keepdims=True)

    def _cover(self, chain: list[int], belonging: Array) -> None:
        """Adds one finger's part to the tables."""
        hand, points = self.hand, self.skin.points
        unclaimed = belonging > 0
        for index in chain:
            segment, first, last = hand.segments[index], index == chain[0], index == chain[-1]
            before, after = index - (not first), index + (not last)
            own, proximal, distal = hand.frames[index], hand.frames[before], hand.frames[after]
            # Projecting between the joints' mitre planes leaves no wedge unclaimed where a finger is modelled bent.
            past_head = (points - segment.head) @ _mitre(own, proximal)
            to_tail = (segment.tail - points) @ _mitre(own, distal)
            rows = np.flatnonzero(unclaimed & (last | (to_tail > 0)))
            unclaimed[rows] = False
            past_head, to_tail, weight = np.maximum(past_head[rows], 0), np.maximum(to_tail[rows], 0), belonging[rows]
            ratio = past_head / np.maximum(past_head + to_tail, 1e-30)

            radial = unit(points[rows] - segment.head - ratio[:, None] * (segment.tail - segment.head))
            pad = unit(np.outer(1 - ratio, (own + proximal)[:, 2]) + np.outer(ratio, (own + distal)[:, 2]))
            outer = _ease(0.5 - np.sum(radial * pad, axis=1) / 1.2)
            portion = hand.segments[after].flesh.portion * (_PALM_PORTION if segment.number == 0 else 1)
            near_head = _fall(ratio / segment.flesh.portion) * (not first)
            near_tail = _fall((1 - ratio) / portion) * (not last)
            # Outer vertices turn only in a joint's own area, and inner ones all along the segment.
            inner_tail = _fall((1 - ratio) / _PALM_PAD) if first else ratio
            with_head = (outer * near_head + (1 - outer) * (1 - ratio)) * (not first) / 2
            with_tail = (outer * near_tail + (1 - outer) * inner_tail) * (not last) / 2

            self._on_ends[rows, index] += weight * (1 - ratio)
            self._on_ends[rows, index + len(hand.segments) if last else after] += weight * ratio
            self._on_bases[rows, before] += weight * with_head
            self._on_bases[rows, after] += weight * with_tail
            self._on_bases[rows, index] += weight * (1 - with_head - with_tail)
            self._rounding[rows, index] += weight * outer * _ease(near_head) * segment.flesh.rounding
            self._rounding[rows, after] += weight * outer * _ease(near_tail) * hand.segments[after].flesh.rounding
            if not first:
                rise = np.minimum(ratio / segment.flesh.peak, (1 - ratio) / (1 - segment.flesh.peak))
                self._inflation[rows, index] += weight * (1 - (1 - rise) ** _INFLATION_POWER) * segment.flesh.inflation

    def covered(self, motions: Array) -> Array:
        """(..., vertices, 3) for the hand's (..., parts, 4, 4) motions, without the fade at the wrist."""
        turns, scales = turns_and_scales(motions)
        for index, parent in enumerate(self.hand.parents):
            far_side = np.sum(turns[..., index, :] * turns[..., parent, :], axis=-1, keepdims=True) < 0
            turns[..., index, :] *= np.where(far_side, -1, 1)
        bent = np.clip(self.hand.flexions(motions) / self._most, 0, 1)[..., None]
        offsets = self._offsets * (1 + self._rounding @ bent) + self._pad_offsets * (self._inflation @ bent)
        offsets *= self._on_bases @ scales[..., :-1, None]
        ends = transform(np.concatenate([motions[..., :-1, :, :]] * 2, axis=-3), self._ends)
        bases = rotation_of(unit(self._on_bases @ turns[..., :-1, :]))
        return self._on_ends @ ends + np.einsum("...ij,...j->...i", bases, offsets)

    def deform(self, motions: Array, skinned: Array, strength: float = 1.0) -> Array:
        """The whole skin, (..., all vertices, 3): `skinned` by ordinary means, with the hand's vertices covered."""
        result = np.array(skinned, dtype=float)
        plain = result[..., self.vertices, :]
        result[..., self.vertices, :] += (self.covered(motions) - plain) * (self.share[:, None] * strength)
        return result


def _mitre(own: Array, other: Array) -> Array:
    """A plane's normal, scaled so that distances from the plane count along the segment."""
    normal = own[:, 1] + other[:, 1]
    return normal / max(normal @ own[:, 1], 1e-3)


def _fall(share: Array) -> Array:
    """From 1 at a joint to 0 at the end of its area, where it meets the buffer area without a kink."""
    return np.clip(1 - share, 0, 1) ** 1.5
