"""The three experiments of Raunhardt and Boulic's "Exploiting coupled joints", for tests and for benchmarks/ik.py."""

import math
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

import jointmap
from jointmap import ik
from jointmap.rigfile import document
from jointmap.rigfile.document import Tag
from jointmap.rigfile.reshape import editable

from .rigs import random_dials, turn_between

REGIONS = {
    "lumbar": [f"L{level}" for level in range(5, 0, -1)],
    "thoracic": [f"T{level}" for level in range(12, 0, -1)],
    "cervical": [f"C{level}" for level in range(7, -1, -1)],
}
MOTIONS = ("flexion", "bend", "twist")
STEPS_A_CYCLE = 8
# The human's neck has more freedom than the paper's: the head has dials of its own, and a bend twists the atlas
# against the vertebrae below it. These make the neck one region with one twist, as the paper has it.
ONE_NECK = (
    ik.Constraint({"head_twist": 1, "cervical_twist": -0.3}, equals=0),
    ik.Constraint({"cervical_bend": 1, "cervical_twist": -0.4}, equals=0),
)


@cache
def uncoupled(human):
    """The human with a dial for each motion of each vertebra.

    Each has its share of its region's range, and the stiffness at which bending a region evenly costs as before.
    """
    regional = {f"{region}_{motion}" for region in (*REGIONS, "head") for motion in MOTIONS}
    costs = {name: each.cost for each in human.definition.stiffnesses for name in each.dials}
    shares = {
        (each.input, name): share
        for each in human.definition.maps
        for name, share in zip(each.to, each.shares, strict=False)
    }

    def is_regional(tag):
        return any(word.strip() in regional for text in tag.attributes.values() for word in text.split(","))

    whole, root = editable(human)
    root.children = [
        tag
        for tag in root.elements()
        if (not is_regional(tag) and tag.attributes.get("name") != "head") or tag.name == "bone"
    ]
    for region, levels in REGIONS.items():
        part = next(tag for tag in root.children if tag.name == "part" and tag.attributes["name"] == region)
        part.children = [tag for tag in part.elements() if not any(map(is_regional, tag.walk()))]
        for motion in MOTIONS:
            total = f"{region}_{motion}"
            names = [f"{level}_{motion}" for level in levels]
            for name in names:
                lower, upper = np.degrees(human.dial_range(total)) * shares[total, name]
                part.children.append(Tag("dial", {"name": name, "min": f"{lower:.4f}", "max": f"{upper:.4f}"}))
            cost = costs[total] * math.sqrt(len(levels))
            root.children.append(Tag("stiffness", {"dials": ", ".join(names), "cost": f"{cost:.4f}"}))
    return jointmap.Rig(document.write(whole), "uncoupled.xml")


def vertebral_angles(rig, dials, motion):
    """By region: (..., levels) degrees, from the bottom up."""
    pose = rig.pose(dials)
    return {
        region: pose.evaluate([rig.graph.channel(f"{level}_{motion}") for level in levels])
        for region, levels in REGIONS.items()
    }


def sign_changes(rig, dials, motion):
    """By region: the most changes of direction in any frame. Under a thousandth of a degree is no direction."""
    return {
        region: max(np.count_nonzero(np.diff(np.sign(row[np.abs(row) > 1e-3]))) for row in np.atleast_2d(angles))
        for region, angles in vertebral_angles(rig, dials, motion).items()
    }


def reachable_hands(rig, count, seed=0):
    """(count, 4, 4): the left hand in random poses of the body on a still root."""
    dials = random_dials(rig, count, seed)
    return rig.pose({name: value for name, value in dials.items() if not name.startswith("root_")}).matrix("hand.L")


def standing(rig, sides="LR", priority=0):
    feet = [(f"foot.{side}", rig.pose().matrix(f"foot.{side}")) for side in sides]
    return [
        task
        for name, at in feet
        for task in (ik.Position(name, at[:3, 3], priority), ik.Orientation(name, at, priority))
    ]


def isolated_spine(rig):
    """The head must be turned, tilted and raised, and would like to be further forward and aside than that allows."""
    rest = rig.pose().matrix("head")
    turn = Rotation.from_euler("xyz", (-15, -20, 35), degrees=True).as_matrix()
    tasks = [ik.Orientation("head", turn @ rest[:3, :3], 0), ik.Position("head", rest[:3, 3] + (0.22, -0.18, -0.02), 1)]
    return ik.solve(rig, tasks)


def balanced_reach(rig, frames, constraints=()):
    """On the left foot, the hands reach forward and the right toes back, and the head keeps facing forward."""
    rest, way = rig.pose(), np.linspace(0, 1, frames + 1)[1:, None]

    def moving(start, end, share=way):
        return start + (np.array(end) - start) * share

    over_the_foot = (rest.point("L.heel") + rest.point("L.toe_tip"))[:2] / 2
    tasks = [
        ik.CentreOfMass(moving(ik.centre_of_mass(rest)[:2], over_the_foot, np.minimum(4 * way, 1)), 0),
        *standing(rig, "L", 1),
        ik.Position("hand.L", moving(rest.matrix("hand.L")[:3, 3], (0.42, -0.62, 1.3)), 2),
        ik.Position("hand.R", moving(rest.matrix("hand.R")[:3, 3], (0.08, -0.8, 1.22)), 2),
        ik.Position("R.toe_tip", moving(rest.point("R.toe_tip"), (-0.05, 0.8, 0.5)), 2),
        ik.Orientation("head", rest.matrix("head"), 3),
    ]
    return ik.follow(rig, tasks, constraints=constraints)


def figure_of_eight(rig, cycles, homing):
    """Both hands hold a bar that draws an eight in front of the body. Returns the result, of which each cycle ends
    on a frame whose number is a multiple of STEPS_A_CYCLE."""
    phase = np.arange(cycles * STEPS_A_CYCLE + 1) * math.tau / STEPS_A_CYCLE
    bar = np.column_stack([0.22 * np.sin(phase), np.full(len(phase), -0.42), 1.15 + 0.13 * np.sin(2 * phase)])
    tasks = [
        ik.CentreOfMass((0, -0.04), 0),
        *standing(rig, "LR", 1),
        ik.Position("hand.L", bar + np.array([0.17, 0, 0]), 2),
        ik.Position("hand.R", bar - np.array([0.17, 0, 0]), 2),
    ]
    return ik.follow(rig, tasks, homing=homing)


def drift(rig, result):
    """From the end of the first cycle to the end of each: the most degrees that any bone has turned, (cycles,), and
    the degrees that the vertebrae's angles have changed in all, for the worst motion."""
    ends = {name: values[STEPS_A_CYCLE::STEPS_A_CYCLE] for name, values in result.dials.items()}
    matrices = rig.pose(ends).matrices
    spine = [np.hstack(list(vertebral_angles(rig, ends, motion).values())) for motion in MOTIONS]
    return turn_between(matrices, matrices[0]).max(axis=1), np.abs(spine - np.array(spine)[:, :1]).sum(axis=2).max(
        axis=0
    )
