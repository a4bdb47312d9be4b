"""What a caller can say about a fit."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from ..errors import JointmapError, unknown
from ..humanoid.roles import sided
from .world import UP_AXES

# The parts whose limits can be learned from motion, which therefore has to be fitted without them.
LIMB_PARTS = sided("arm", "elbow", "hip", "knee")
CALIBRATIONS = ("both", "static", "motion", "none")


@dataclass(frozen=True)
class Options:
    """See `fit`."""

    mapping: Mapping[str, str] = field(default_factory=dict)
    calibration: str = "both"
    unlimited: Collection[str] = ()
    hold_out: Collection[str] = ()
    smoothing: float = 1.0
    up: str | None = None
    unit: float | None = None
    actor: str | None = None

    def __post_init__(self) -> None:
        if self.calibration not in CALIBRATIONS:
            raise JointmapError(unknown("calibration", self.calibration, CALIBRATIONS))
        if self.up is not None and self.up not in UP_AXES:
            raise JointmapError(unknown("up axis", self.up, UP_AXES))
        if not 0 <= self.smoothing <= 1000:
            raise JointmapError(f"smoothing must be from 0 to 1000, not {self.smoothing:g}")
        if self.unit is not None and not 0 < self.unit < math.inf:
            raise JointmapError(f"the unit must be a length in metres above zero, not {self.unit:g}")
