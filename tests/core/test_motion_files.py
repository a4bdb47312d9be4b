import warnings

import c3d
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from jointmap import FileError
from jointmap.files import bvh, trc
from jointmap.files.bvh import read_bvh
from jointmap.files.c3d import read_c3d
from jointmap.files.trc import read_trc
from support.data import data
from support.motions import FRAMES, Z_UP, write_bvh, write_c3d, write_trc

NAMES = ["L.ASIS", "R.ASIS", "V.Sacral", "Top.Head"]


def points(frames=6, markers=4, gaps=True):
    positions = np.random.default_rng(0).uniform(-2000, 2000, (frames, markers, 3)).round(1)
    if gaps:
        positions[1, 0] = positions[2, 1] = positions[3, -1] = np.nan
    return positions


@pytest.mark.parametrize("world", [Rotation.identity(), Z_UP])
def test_bvh_with_odd_names_mixed_channels_and_every_order(tmp_path, world):
    joints = write_bvh(tmp_path / "a.bvh", world, name=lambda joint: f"take 1:my {joint}", mixed=True)
    clip = read_bvh(tmp_path / "a.bvh")
    assert len(clip.time) == FRAMES
    for name, expected in joints.items():
        found = (Z_UP * world.inv()).apply(clip.positions[:, clip.names.index(name)]) / 100
        np.testing.assert_allclose(found, expected, atol=1e-5)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: text.rindex("\n", 0, -1) + 1], r"line \d+: cut short: 59 of 60 frames"),
        (lambda text: text[:-40], r"line \d+: \d+ values for 66 channels"),
        (lambda text: text[:600], "no MOTION section"),
        (lambda text: text.replace("}\nMOTION", "MOTION"), "'Hips' is never closed"),
        (lambda text: text.replace("Zrotation", "Wrotation", 1), "line 5: unknown channel 'Wrotation'"),
        (lambda text: text.replace("92.000000", "nan", 1), "'nan' is not a usable number"),
        (lambda text: text.replace("0.03333333", "0"), "Frame Time of 0"),
        (lambda text: "", "not a BVH file"),
    ],
)
def test_bad_bvh(tmp_path, damage, message):
    write_bvh(path := tmp_path / "a.bvh")
    path.write_text(damage(path.read_text()))
    with pytest.raises(FileError, match=f"a.bvh.*{message}"):
        read_bvh(path)


@pytest.mark.parametrize("separator", ["\t", ",", ";"])
def test_trc_with_blank_cells(tmp_path, separator):
    clip = read_trc(write_trc(tmp_path / "a.trc", NAMES, points(), separator))
    assert (clip.names, clip.unit, clip.warnings) == (tuple(NAMES), 0.001, ())
    np.testing.assert_array_equal(clip.positions, points())
    np.testing.assert_allclose(clip.time, np.arange(6) / 60)


def test_trc_with_spaces_for_tabs(tmp_path):
    clip = read_trc(write_trc(tmp_path / "a.trc", NAMES, points(gaps=False), "  "))
    assert clip.names == tuple(NAMES)
    np.testing.assert_array_equal(clip.positions, points(gaps=False))


def test_trc_with_one_space_for_each_tab_keeps_its_blank_cells(tmp_path):
    np.testing.assert_array_equal(read_trc(write_trc(tmp_path / "a.trc", NAMES, points(), " ")).positions, points())


def test_trc_whose_blank_cells_are_lost_is_refused(tmp_path):
    path = write_trc(tmp_path / "a.trc", NAMES, points())
    path.write_text("\n".join(" ".join(line.split()) for line in path.read_text().split("\n")))
    with pytest.raises(FileError, match="line 8: 11 of 14 cells"):
        read_trc(path)


@pytest.mark.parametrize("stated", [3, 900])
def test_trc_with_a_wrong_frame_count_is_read_with_a_warning(tmp_path, stated):
    clip = read_trc(write_trc(tmp_path / "a.trc", NAMES, points(), stated=stated))
    np.testing.assert_array_equal(clip.positions, points())
    assert f"states {stated} frames and holds 6" in clip.warnings[0]


def test_a_file_cut_anywhere_is_never_used_silently(tmp_path):
    """But for the digits of its very last number, which nothing can tell."""
    write_bvh(tmp_path / "a.bvh")
    paths = (
        tmp_path / "a.bvh",
        write_trc(tmp_path / "a.trc", NAMES, points()),
        write_c3d(tmp_path / "a.c3d", NAMES, points()),
    )
    for path, read in zip(paths, (read_bvh, read_trc, read_c3d), strict=True):
        whole = path.read_bytes()
        for end in {*range(0, len(whole) - 12, len(whole) // 60), *range(len(whole) - 120, len(whole) - 12)}:
            path.write_bytes(whole[:end])
            try:
                said = read(path).warnings
            except FileError as error:
                said = str(error)
            assert said, (path.name, end)


@pytest.mark.parametrize("processor", ["Intel", "DEC", "SGI"])
@pytest.mark.parametrize("scale", [-0.1, 0.1])
def test_c3d_of_each_processor(tmp_path, processor, scale):
    path = write_c3d(tmp_path / "a.c3d", NAMES, points(), processor, scale)
    np.testing.assert_allclose(by_the_package(path), points(), atol=1e-3)
    clip = read_c3d(write_c3d(path, NAMES, points(), processor, scale, twice=True, analog=3))
    assert (clip.names, clip.unit, clip.time[1]) == (tuple(NAMES), 0.001, 0.01)
    np.testing.assert_allclose(clip.positions, points(), atol=1e-3)


def by_the_package(path):
    with warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")
        table = np.array([frame for _, frame, _ in c3d.Reader(file).read_frames()])
    return np.where(table[..., 3:4] < 0, np.nan, table[..., :3])


def test_real_c3d_reads_as_the_package_reads_it():
    path = data("c3d/pycgm_pig_movement_gaps.c3d")
    clip, expected = read_c3d(path), by_the_package(path)
    expected[~expected.any(axis=2)] = np.nan
    np.testing.assert_array_equal(clip.positions, expected)
    assert clip.computed["LKneeAngles"] == "an angle"


def test_c3d_with_over_255_points(tmp_path):
    names = [f"M{number}" for number in range(600)]
    clip = read_c3d(write_c3d(tmp_path / "a.c3d", names, points(markers=600)))
    assert clip.names == tuple(names)
    np.testing.assert_allclose(clip.positions, points(markers=600), atol=1e-3)


@pytest.mark.parametrize("long_count", ["TRIAL", "LONG_FRAMES", "FRAMES"])
def test_c3d_with_over_65535_frames(tmp_path, long_count):
    path = write_c3d(tmp_path / "a.c3d", NAMES, points(70_000), long_count=long_count)
    np.testing.assert_allclose(read_c3d(path).positions, points(70_000), atol=1e-3)
    path.write_bytes(path.read_bytes()[:-6400])
    with pytest.raises(FileError, match="holds 69900 of its 70000 frames"):
        read_c3d(path)


def test_size_limits(tmp_path, monkeypatch):
    write_bvh(tmp_path / "a.bvh")
    write_trc(tmp_path / "a.trc", NAMES, points())
    for module, read, name in ((bvh, read_bvh, "a.bvh"), (trc, read_trc, "a.trc")):
        monkeypatch.setattr(module, "MOST_SAMPLES", 10)
        with pytest.raises(FileError, match="at most 10"):
            read(tmp_path / name)


@pytest.mark.filterwarnings("error")
def test_damaged_files_are_read_or_refused_but_never_crash(tmp_path):
    random = np.random.default_rng(1)
    write_bvh(tmp_path / "a.bvh")
    paths = (
        tmp_path / "a.bvh",
        write_trc(tmp_path / "a.trc", NAMES, points()),
        write_c3d(tmp_path / "a.c3d", NAMES, points()),
    )
    for path, read in zip(paths, (read_bvh, read_trc, read_c3d), strict=True):
        whole, refusals = path.read_bytes(), []
        for _ in range(200):
            damaged = bytearray(whole)
            for at in random.integers(min(len(whole), 3000 if read is read_bvh else 750), size=3):
                damaged[at] = random.choice([*b"\0\t\n {}-9e\xff", random.integers(256)])
            path.write_bytes(damaged)
            try:
                assert (np.diff(read(path).time) > 0).all()
            except FileError as error:
                refusals.append(str(error))
        assert refusals
        assert all(path.name in each for each in refusals)
