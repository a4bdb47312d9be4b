"""Motion capture onto the dials, by least squares. docs/mocap.md is the manual."""

from .curves import resample
from .fitting import ClipWarning, fit
from .options import LIMB_PARTS
from .progress import CancelledError
from .result import Fit
from .retargeting import retarget

__all__ = ["LIMB_PARTS", "CancelledError", "ClipWarning", "Fit", "fit", "resample", "retarget"]
