"""Each component against SciPy, or against the paper's own formula."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from jointmap.arrays import transform, unit
from support.rigs import degrees, small_rig, turn_between

SWEEP = np.linspace(-170, 170, 681)
SLIDER = '<joint bone="a"><translate along="1 0 0" distance="out"/></joint>'


def about(axis, angle, centre):
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_rotvec(unit(axis) * angle, degrees=True).as_matrix()
    matrix[:3, 3] = centre - matrix[:3, :3] @ centre
    return matrix


def output(rig, **dials):
    return rig.pose(degrees(**dials)).matrix("a")[..., 0, 3]


def test_a_map_shares_one_input_between_angles_and_translations():
    rig = small_rig(f"""<map input="x" to="out, turn" shares="0.01 2" min="-10" max="40"/>{SLIDER}
        <joint bone="b"><rotate axis="0 1 0" angle="turn"/></joint>""")
    pose = rig.pose(degrees(x=SWEEP))
    assert pose.matrix("a")[:, 0, 3] == pytest.approx(np.clip(SWEEP, -10, 40) / 100)
    assert turn_between(pose.motion("b"), np.eye(4)) == pytest.approx(np.abs(np.clip(SWEEP, -10, 40)) * 2)


def test_curves_are_lines_or_scipys_monotone_spline_and_hold_their_ends():
    x, y = [-100, -50, 0, 20, 60, 90, 150], [0, 1, 5, 5, -3, 2, 4]
    keys = ", ".join(f"{a} {b}" for a, b in zip(x, y, strict=True))
    linear = output(small_rig(f'<map input="x" to="out" keys="{keys}" curve="linear"/>{SLIDER}'), x=SWEEP)
    spline = output(small_rig(f'<map input="x" to="out" keys="{keys}"/>{SLIDER}'), x=SWEEP)
    inner = (x[1] <= SWEEP) & (x[-2] >= SWEEP)
    assert linear == pytest.approx(np.interp(SWEEP, x, y))
    assert spline[inner] == pytest.approx(PchipInterpolator(x, y)(SWEEP[inner]))
    assert (spline[0], spline[-1], spline.min(), spline.max()) == pytest.approx((0, 4, -3, 5))


def test_maps_add_up_and_feed_each_other_in_any_file_order():
    rig = small_rig(f'<map input="mid" to="out" shares="2"/><map input="x" to="mid"/><map input="y" to="mid"/>{SLIDER}')
    assert output(rig, x=3, y=4) == pytest.approx(14)


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ('equals="0 0, 100 50"', [20, 20, 20]),
        ('lower="0 0, 100 50"', [20, 25, 90]),
        ('upper="0 0, 100 50"', [-90, 20, 20]),
        ('lower="0 0, 100 -50" upper="0 0, 100 100"', [-20, 25, 40]),
    ],
)
def test_dependencies(bounds, expected):
    rig = small_rig(f'<dependency input="x" output="y" {bounds}/>')
    assert np.degrees(rig.pose(degrees(x=40, y=[-90, 25, 90])).dials["y"]) == pytest.approx(expected)


@given(st.floats(-180, 180), st.floats(-180, 180))
def test_axes_need_not_be_orthogonal_or_meet(x, y):
    rig = small_rig("""<joint bone="b"><rotate axis="1 0.3 0" angle="x"><centre at="0 0.2 1"/></rotate>
        <rotate axis="1 1 1" angle="y" share="-0.5"><centre at="0.4 0 0.7"/></rotate></joint>""")
    expected = about([1, 0.3, 0], x, np.array([0, 0.2, 1])) @ about([1, 1, 1], -y / 2, np.array([0.4, 0, 0.7]))
    assert rig.pose(degrees(x=x, y=y)).motion("c") == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("angle", [-90, -20, -5, 0, 10, 30, 45, 140])
def test_moving_centres_equal_the_product_of_interval_rotations_anchored_at_rest(angle):
    starts, centres = [-170, -20, 0, 30, 70], np.random.default_rng(1).uniform(-1, 1, (5, 3)).round(3)
    inner = "".join(f'<centre from="{a}" at="{x} {y} {z}"/>' for a, (x, y, z) in zip(starts, centres, strict=True))
    rig = small_rig(f'<joint bone="b"><rotate axis="1 2 0.5" angle="x">{inner}</rotate></joint>')

    def as_printed(alpha):
        product = np.eye(4)
        for start, end, centre in zip(starts, [*starts[1:], 180], centres, strict=True):
            product = about([1, 2, 0.5], np.clip(alpha, start, end) - start, centre) @ product
        return product

    assert rig.pose(degrees(x=angle)).motion("b") == pytest.approx(as_printed(angle) @ np.linalg.inv(as_printed(0)))


@given(st.floats(-200, 200), st.floats(-200, 200), st.floats(-180, 180))
def test_swing_and_twist(x, y, z):
    rig = small_rig(
        '<joint bone="a"><swing axes="1 0 0, 0 1 0" angles="x, y"/><rotate axis="0 0 1" angle="z"/></joint>'
    )
    expected = Rotation.from_rotvec([x, y, 0], degrees=True) * Rotation.from_rotvec([0, 0, z], degrees=True)
    assert rig.pose(degrees(x=x, y=y, z=z)).motion("a")[:3, :3] == pytest.approx(expected.as_matrix(), abs=1e-9)


@pytest.mark.parametrize("cancelled", ["a", "b", "c", "a, c", "c, b", "a, b, c"])
def test_compensation_cancels_any_ancestors_and_stays_connected(cancelled):
    turns = {"a": ("1 0 0", "x", 40), "b": ("0 1 0", "y", -70), "c": ("1 0 1", "z", 25)}
    joints = "".join(
        f'<joint bone="{b}"><rotate axis="{axis}" angle="{dial}"/></joint>' for b, (axis, dial, _) in turns.items()
    )
    rig = small_rig(f'{joints}<joint bone="d"><compensate bones="{cancelled}"/></joint>')
    pose = rig.pose(degrees(**{dial: angle for _, dial, angle in turns.values()}))
    without = rig.pose(degrees(**{dial: angle for bone, (_, dial, angle) in turns.items() if bone not in cancelled}))
    assert pose.motion("d")[:3, :3] == pytest.approx(without.motion("c")[:3, :3], abs=1e-12)
    assert pose.matrix("d")[:3, 3] == pytest.approx(transform(pose.motion("c"), [0, 0, 3]))


def test_aim_keeps_facing_its_target():
    rig = small_rig("""<joint bone="b"><swing axes="1 0 0, 0 1 0" angles="x, y"/></joint>
        <bone name="eye" parent="a" head="1 0 0" tail="0 0 3"/><joint bone="eye"><aim target="d"/></joint>""")
    pose = rig.pose(degrees(x=50, y=-30))
    assert pose.matrix("eye")[:3, 1] == pytest.approx(unit(pose.matrix("d")[:3, 3] - [1, 0, 0]))


STAR = small_rig("""<cone swing="x, y" twist="z" twist_range="-60 60"><edge plane="0" angle="170" twist_range="10 30"/>
    <edge plane="45" angle="30"/><edge plane="90" angle="150" twist_range="-90 -70"/><edge plane="200" angle="20"/>
    </cone><joint bone="a"><swing axes="1 0 0, 0 1 0" angles="x, y"/><rotate axis="0 0 1" angle="z"/></joint>""")


@pytest.mark.parametrize(
    ("asked", "in_force"),
    [
        ((160, 0, 20), (160, 0, 20)),
        ((900, 0, 0), (170, 0, 10)),
        ((60, 60, 99), (30 / 2**0.5, 30 / 2**0.5, 60)),
        ((0, 400, 0), (0, 150, -70)),
        ((0, 75, 99), (0, 75, 60 - 130 / 4)),
        ((0, 0, -99), (0, 0, -60)),
    ],
)
def test_a_concave_cone_wider_than_a_hemisphere(asked, in_force):
    dials = STAR.pose(dict(zip("xyz", np.radians(asked), strict=True))).dials
    assert np.degrees([dials[name] for name in "xyz"]) == pytest.approx(in_force, abs=1e-9)


@pytest.mark.parametrize("radius", [10, 100, 179.9, 180, 180.1, 720])
def test_a_sweep_round_a_cone_and_through_its_twist_keeps_its_plane_and_never_jumps(radius):
    plane = np.radians(np.arange(0, 720, 0.05))
    pose = STAR.pose(degrees(x=radius * np.cos(plane), y=radius * np.sin(plane), z=np.linspace(-400, 400, len(plane))))
    assert unit(np.column_stack([pose.dials["x"], pose.dials["y"]]))[:, 0] == pytest.approx(np.cos(plane))
    assert turn_between(pose.matrix("a")[1:], pose.matrix("a")[:-1]).max() < 0.5


SLIDING = small_rig("""<ellipsoid name="egg" bone="a" centre="0 0 0" radii="1 0 0, 0 1.4 0, 0 0 2"/>
    <bone name="blade" parent="a" head="1.6 0 0.5" tail="0.8 0.84 0"/>
    <joint bone="blade"><translate along="0.01 0 0" distance="x"/><slide on="egg" axis="0 0 1" by="y, z">
    <pair first="0.8 0.84 0" second="0.8 0 -1.2"/><pair when="30 0" first="0.7 0.9 0" second="0.8 0.1 -1.2"/>
    <pair when="0 30" first="0.8 0.9 0.2" second="0.9 0 -1.3"/></slide></joint>""")


def level(points):
    return np.linalg.norm(points / [1, 1.4, 2], axis=-1) - 1


def test_sliding_finds_the_contact_that_a_root_finder_finds():
    head, first = np.array([1.8, 0, 0.5]), np.array([1.0, 0.84, 0])
    angle = brentq(lambda angle: level(transform(about([0, 0, 1], angle, head), first)), 0, 44)
    assert SLIDING.pose(degrees(x=20)).contacts("blade")[0] == pytest.approx(
        transform(about([0, 0, 1], angle, head), first)
    )


def test_sliding_pairs_are_interpolated_and_both_points_touch():
    y, z = np.random.default_rng(0).uniform(-20, 50, (2, 500))
    assert np.abs(level(SLIDING.pose(degrees(x=10, y=y, z=z)).contacts("blade"))).max() < 1e-6
    pose = SLIDING.pose(degrees(y=30))
    assert pose.contacts("blade")[0] == pytest.approx(transform(pose.motion("blade"), [0.7, 0.9, 0]))


def test_out_of_reach_sliding_takes_the_nearest_approach_without_a_jump():
    pose = SLIDING.pose(degrees(x=np.linspace(0, 150, 15001)))
    assert turn_between(pose.matrix("blade")[1:], pose.matrix("blade")[:-1]).max() < 2
    assert pose.contacts("blade")[-1, 0] == pytest.approx([3.1 - np.hypot(0.8, 0.84), 0, 0], abs=1e-6)
