"""The bones of the human rig that a character's bones are matched to."""

SIDES = ("L", "R")
FINGERS = ("thumb", "index", "middle", "ring", "little")
VERTEBRAE = tuple(f"{region}{level}" for region, top in (("L", 5), ("T", 12), ("C", 7)) for level in range(top, 0, -1))

ARM = ("humerus", "ulna", "hand")
LEG = ("femur", "tibia", "foot")


def sided(*names: str) -> tuple[str, ...]:
    return tuple(f"{name}.{side}" for side in SIDES for name in names)


REQUIRED = ("pelvis", *sided(*ARM, *LEG))
BODY = ("pelvis", "head", *sided("clavicle", *ARM), *sided(*LEG, "toes"))
PHALANGES = sided(*(f"{finger}_{joint}" for finger in FINGERS for joint in (1, 2, 3)))
ROLES = (*BODY, *PHALANGES)
