"""Motion capture onto the dials, by least squares. docs/mocap.md is the manual."""

from .fitting import fit
from .options import LIMB_PARTS
from .progress import CancelledError
from .result import Fit

__all__ = ["LIMB_PARTS", "CancelledError", "Fit", "fit"]
