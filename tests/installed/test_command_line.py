import pytest

from support.commands import RAISE, assert_arms_rise, jointmap
from support.data import data


def test_a_real_character_raises_its_arms_in_plain_blender(tmp_path):
    (tmp_path / "raise.csv").write_text(RAISE)
    report = jointmap("rig", data("mesh/mesh2motion_human_male.glb"), "-o", "c.blend", cwd=tmp_path).stdout
    assert "humerus.L    upperarm_l" in report
    rigged = (tmp_path / "c.blend").read_bytes()
    assert jointmap("bake", "c.blend", "--dials", "raise.csv", "-o", "c.glb", cwd=tmp_path).stdout == "wrote c.glb\n"
    assert_arms_rise(tmp_path / "c.glb", ("hand_l", "hand_r", "head"))
    assert (tmp_path / "c.blend").read_bytes() == rigged
    assert sorted(path.name for path in tmp_path.iterdir()) == ["c.blend", "c.glb", "raise.csv"]


def test_check():
    assert "'human' is valid: 114 bones" in jointmap("check", "human").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("check junk.xml", "junk.xml, line 1: not well-formed"),
        ("rig junk.glb -o old.blend", "junk.glb: cannot be read"),
        ("rig junk.fbx -o old.blend", "junk.fbx: cannot be read"),
        ("rig none.glb -o old.blend", "none.glb: cannot be read: no such file"),
        ("rig junk.glb -o out.glb", "choose from: .blend"),
        ("bake junk.blend -o old.blend", "junk.blend: cannot be read"),
    ],
)
def test_a_mistake_is_one_line_and_spares_the_earlier_output(arguments, message, tmp_path):
    for name in ("junk.xml", "junk.glb", "junk.fbx", "junk.blend", "old.blend"):
        (tmp_path / name).write_text("earlier")
    (line,) = jointmap(*arguments.split(), cwd=tmp_path, expect=1).stderr.splitlines()
    assert message in line
    assert (tmp_path / "old.blend").read_text() == "earlier"


def test_the_demo_writes_its_three_files(tmp_path):
    jointmap("demo", "-o", tmp_path / "new folder")
    starts = {path.name: path.read_bytes()[:4] for path in (tmp_path / "new folder").iterdir()}
    assert (starts["demo.glb"], starts["demo.png"]) == (b"glTF", b"\x89PNG")
    jointmap("bake", tmp_path / "new folder/demo.blend", "-o", tmp_path / "demo.bvh")
    assert "Frames: 97" in (tmp_path / "demo.bvh").read_text()
