"""Small rigs and random dials."""

import numpy as np

import jointmap

CHAIN = """<bone name="a" head="0 0 0" tail="0 0 1"/><bone name="b" parent="a" head="0 0 1" tail="0 0 2"/>
<bone name="c" parent="b" head="0 0 2" tail="0 0 3"/><bone name="d" parent="c" head="0 0 3" tail="0 0 4"/>
<part name="all"><dial name="x"/><dial name="y"/><dial name="z"/></part>"""


def small_xml(body):
    """`body` starts on line 5."""
    return f'<rig format="1" name="small">\n{CHAIN}\n{body}\n</rig>'


def small_rig(body):
    return jointmap.Rig(small_xml(body), "small.xml")


def degrees(**values):
    return {name: np.radians(value) for name, value in values.items()}


def random_dials(rig, count, seed=0, beyond=(1.0,)):
    """Each dial over its range, or over that range widened by one of the factors `beyond`."""
    random, dials = np.random.default_rng(seed), {}
    for name in rig.dial_names:
        lower, upper = np.clip(rig.dial_range(name), -np.pi, np.pi)
        dials[name] = (lower + upper) / 2 + random.uniform(-0.5, 0.5, count) * (upper - lower) * random.choice(
            beyond, count
        )
    return dials


def one_pose(rig, seed=0):
    return {name: float(values[0]) for name, values in random_dials(rig, 1, seed).items()}


def turn_between(first, second):
    """Degrees between the rotations of two (..., 4, 4) arrays."""
    gap = np.linalg.norm(first[..., :3, :3] - second[..., :3, :3], axis=(-2, -1))
    return np.degrees(2 * np.arcsin(np.minimum(gap / 8**0.5, 1)))
