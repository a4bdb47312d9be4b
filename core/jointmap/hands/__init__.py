"""Hands that deform like flesh and grasp, after Magnenat-Thalmann, Laperrière and Thalmann. These names are public."""

from .contact import contact_angle, facet_offset, intersection
from .covering import Covering
from .grasping import Grasp, GraspError, grasp
from .hand import Flesh, Hand, Segment
from .rigged import RiggedSkin, bare_bones
from .skin import Skin
from .surface import Surface

__all__ = [
    "Covering",
    "Flesh",
    "Grasp",
    "GraspError",
    "Hand",
    "RiggedSkin",
    "Segment",
    "Skin",
    "Surface",
    "bare_bones",
    "contact_angle",
    "facet_offset",
    "grasp",
    "intersection",
]
