import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jointmap
from jointmap.rig import shipped_rigs
from jointmap.rigfile import document
from jointmap.rigfile.reshape import Stretch, reshape
from support.rigs import random_dials, small_rig, small_xml

ROTATE = '<joint bone="a"><rotate axis="1 0 0" angle="x"/></joint>'
BIRD = jointmap.load("bird_leg")


@pytest.mark.parametrize("name", shipped_rigs())
def test_saving_and_rewriting_lose_nothing(name, tmp_path):
    rig = jointmap.load(name)
    rig.save(tmp_path / "copy.xml")
    assert (tmp_path / "copy.xml").read_text() == shipped_rigs()[name].read_text()
    assert document.write(document.parse(rig.xml, name)).split() == rig.xml.split()


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (ROTATE.replace('"x"', '"w"'), "unknown channel 'w'; choose from: x, y, z"),
        (ROTATE.replace('"a"', '"A"'), "unknown bone 'A' (did you mean 'a'?); choose from: a, b, c, d"),
        (ROTATE.replace("rotate", "rotat"), "unknown element 'rotat' (did you mean 'rotate'?)"),
        (ROTATE.replace("axis", "axes"), "choose from: axis, angle, share"),
        (ROTATE.replace(' angle="x"', ""), "needs the attribute 'angle'"),
        (ROTATE.replace("1 0 0", "0 0 0"), "axis: has zero length"),
        (ROTATE.replace("1 0 0", "1 NaN 0"), "'NaN' is not a finite number"),
        (ROTATE.replace("1 0 0", "1 0"), "needs 3 numbers"),
        (ROTATE.replace("1 0 0", "0,5 0 0"), "decimals take a point"),
        (ROTATE * 2, "'a' is driven twice"),
        (f"<mirror>{ROTATE}</mirror>", "inside <mirror> a name needs a side"),
        (ROTATE.replace("/>", '><centre from="9" at="0 0 0"/><centre from="3" at="0 0 0"/></rotate>'), "3 follows 9"),
        ('<map input="x" to="p" keys="5 0, 1 0"/>', "keys must be sorted"),
        ('<map input="q" to="p"/><map input="p" to="q"/>', "cycle: 'p' needs 'q' needs 'p'"),
        ('<dependency input="x" output="y" lower="0 0"/><dependency input="y" output="x" lower="0 0"/>', "cycle"),
        ('<bone name="p" parent="p" head="0 0 0" tail="0 0 1"/>', "cycle: 'p' has the parent 'p'"),
        ('<joint bone="b"><aim target="d"/></joint>', "cycle"),
        ('<map input="x" to="y"/>', "'y' has two sources"),
        ('<map input="x" to="p q" shares="1 2"/>', "put commas between"),
        ('<dependency input="x" output="y" lower="0 5" upper="0 1"/>', "lower above upper"),
        ('<bone name="p" head="0 0 0" tail="0 0 0"/>', "tail at its head"),
        ('<joint bone="c"><compensate bones="d"/></joint>', "choose from: a, b"),
        ('<cone swing="x, y"><edge plane="9" angle="5"/><edge plane="1" angle="5"/></cone>', "sorted by rising plane"),
        ('<part name="p"><dial name="w" min="1" max="0"/></part>', "min 1 above its max 0"),
        ("<joint bone=a>", "not well-formed XML"),
    ],
)
def test_errors_give_file_line_and_cause(body, message):
    with pytest.raises(jointmap.FileError, match=rf"^small\.xml, line 5: .*{re.escape(message)}"):
        small_rig(body)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<rig format="2" name="r"><future/></rig>', "format 2 is from a newer jointmap"),
        ('<rig name="r"/>', 'needs format="1"'),
        ("<robot/>", "not a jointmap rig"),
        ('<!DOCTYPE rig [<!ENTITY a "aaaa">]><rig format="1" name="&a;"/>', "DOCTYPE or entities"),
        ("<a>" * 99, "nested more than"),
        (small_xml("")[:-9], "not well-formed"),
        ("", "not well-formed"),
    ],
)
def test_files_that_are_no_rig_of_ours(text, message):
    with pytest.raises(jointmap.FileError, match=message):
        jointmap.Rig(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_windows_line_ends(encoding, tmp_path):
    declared = {"utf-8-sig": "UTF-8", "cp1252": "windows-1252"}.get(encoding, "UTF-16")
    text = f'<?xml version="1.0" encoding="{declared}"?>\n' + small_xml('<point name="épaule" bone="a" at="1 2 3"/>')
    path = tmp_path / "größe.xml"
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    jointmap.load(path).save(path)
    assert jointmap.load(path).pose().point("épaule") == pytest.approx([1, 2, 3])


@settings(max_examples=300)
@given(st.data())
def test_a_damaged_file_is_refused_or_poses_without_nan(data):
    start, end = data.draw(st.sampled_from([each.span(1) for each in re.finditer(r'="([^"]*)"', BIRD.xml)]))
    others = st.sampled_from([*re.findall(r'="([^"]*)"', BIRD.xml), "", "0", "1e6", "0 0 0", "1e-9 0 0", ",", "1, 2"])
    with suppress(jointmap.JointmapError):
        rig = jointmap.Rig(BIRD.xml[:start] + data.draw(others | st.text(max_size=4)) + BIRD.xml[end:])
        assert np.isfinite(rig.pose(random_dials(rig, 10, beyond=(1, 9))).matrices).all()


def test_a_rig_reshaped_to_twice_the_size_moves_twice_as_far(human):
    doubled = reshape(human, {"pelvis": Stretch(2 * human.skeleton.rest[0, :3, 3], 2 * np.eye(3))})
    dials = random_dials(human, 20)
    ours = human.pose(dials)
    theirs = doubled.pose(dials | {name: 2 * dials[name] for name in ("root_x", "root_y", "root_z")})
    assert np.abs(theirs.matrices[..., :3, :] - ours.matrices[..., :3, :] * [1, 1, 1, 2]).max() < 2e-5
    assert "The rhythm: the girdle follows the arm" in doubled.xml
