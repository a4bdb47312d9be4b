"""Distances, the contact tools and the grasp, with no Blender."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from jointmap import JointmapError
from jointmap.hands import GraspError, Surface, bare_bones, contact_angle, facet_offset, grasp, intersection


def box(centre, halves):
    corners = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], dtype=float)
    triangles = ConvexHull(corners).simplices
    inward = np.linalg.det(corners[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    return Surface(corners * halves + centre, triangles, "the box")


def box_distances(points, centre, halves):
    out = np.abs(points - centre) - halves
    return np.linalg.norm(np.maximum(out, 0), axis=1) + np.minimum(out.max(axis=1), 0)


@pytest.fixture(scope="module")
def bones(human):
    return bare_bones(human, "ulna.L")


def test_signed_distances_are_a_boxs_whichever_way_it_faces():
    shape = (1, 2, 3), np.array([0.3, 0.2, 0.01])
    points = np.random.default_rng(0).normal(shape[0], (0.3, 0.2, 0.03), (2000, 3))
    surface = box(*shape)
    assert surface.signed_distances(points) == pytest.approx(box_distances(points, *shape), abs=1e-9)
    flipped = Surface(surface.points, surface.triangles[:, ::-1])
    assert flipped.signed_distances(points) == pytest.approx(box_distances(points, *shape), abs=1e-9)
    assert surface.distances(points, 0.02) == pytest.approx(np.minimum(np.abs(box_distances(points, *shape)), 0.02))


@pytest.mark.parametrize(
    ("points", "triangles"),
    [(np.eye(3), []), (np.eye(3), [[0, 1, 3]]), (np.eye(3) * np.nan, [[0, 1, 2]]), (np.ones((3, 3)), [[0, 1, 2]])],
)
def test_a_bad_surface_is_named(points, triangles):
    with pytest.raises(JointmapError, match="the cup"):
        Surface(points, triangles, "the cup")


def test_the_contact_tools_agree_with_a_box_in_front_of_the_palm(human, bones):
    shape = (0.18, -0.02, 0.7), np.array([0.03, 0.05, 0.06])
    surface, start = box(*shape), human.pose()
    facet = int(surface.normals[:, 0].argmax())
    tip = int(np.linalg.norm(bones.skin.points - start.point("L.index_tip"), axis=1).argmin())
    assert facet_offset(bones, start, tip, surface, facet)[1] == pytest.approx(
        bones.skin.points[tip, 0] - 0.21, abs=1e-6
    )
    assert intersection(bones, start, "index_3.L", surface) == {}

    for options in ({}, {"facet": facet}, {"distance": 0.004}):
        angle = contact_angle(bones, start, "index_knuckle.L", tip, surface, **options)
        touching = bones.posed(human.pose({"index_knuckle.L": angle}))
        assert box_distances(touching[[tip]], *shape)[0] == pytest.approx(options.get("distance", 0), abs=1e-6)
    too_far = human.pose({"index_knuckle.L": angle + 0.2})
    depths = intersection(bones, too_far, "index_3.L", surface)
    assert tip in depths
    assert list(depths.values()) == pytest.approx(-box_distances(bones.posed(too_far)[list(depths)], *shape))

    with pytest.raises(JointmapError, match=r"no value of 'ring_curl.L' .* mm away"):
        contact_angle(bones, start, "ring_curl.L", tip, surface)
    with pytest.raises(JointmapError, match="no facet 12"):
        facet_offset(bones, start, tip, surface, 12)


def test_a_grasp_is_legal_dials_that_touch(human, bones):
    shape = (0.25, -0.35, 1.1), np.array([0.02, 0.025, 0.06])
    found = grasp(bones, human.pose(), box(*shape))
    pose = human.pose(found.dials)
    assert {name: pose.dials[name] for name in found.dials} == pytest.approx(found.dials)
    assert all(name.endswith(".L") for name in found.dials)
    gaps = box_distances(bones.posed(pose), *shape)
    assert gaps.min() > -1e-3
    for finger in found.gaps:
        assert gaps[np.isin(bones.owners, [human.skeleton.index(f"{finger}_{n}.L") for n in (1, 2, 3)])].min() < 2e-3


def test_a_sheet_with_no_inside_is_pinched_from_both_sides(human, bones):
    corners = np.array([[x, y, 1.1] for x in (0.22, 0.37) for y in (-0.47, -0.32)])
    pose = human.pose(grasp(bones, human.pose(), Surface(corners, [[0, 1, 2], [1, 3, 2]]), grip="pinch").dials)
    heights = [pose.point(f"L.{finger}_tip")[2] - 1.1 for finger in ("thumb", "index")]
    assert heights[0] * heights[1] < 0
    assert np.abs(heights).max() < 0.01


def test_what_cannot_be_grasped_gets_its_reason(human, bones):
    with pytest.raises(GraspError, match=r"the box is out of reach: it is 1\.\d\d m"):
        grasp(bones, human.pose(), box((0.2, -1.5, 1.3), 0.03))
    with pytest.raises(GraspError, match="too large"):
        grasp(bones, human.pose(), box((0.2, -0.55, 1.2), 0.2))
    with pytest.raises(GraspError, match="out of reach of the fingers"):
        grasp(bones, human.pose(), box((0.2, -0.4, 1.2), 0.03), reach=False)
    with pytest.raises(GraspError, match="in the hand's way"):
        grasp(bones, human.pose(), box((0.23, 0, 0.8), 0.02), reach=False)
    with pytest.raises(JointmapError, match="unknown grip"):
        grasp(bones, human.pose(), box((0.2, -0.4, 1.2), 0.03), grip="claw")
