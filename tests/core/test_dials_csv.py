from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jointmap
from support.rigs import random_dials, small_rig

CLEAN = "time,knee_flexion.L,root_z\n0,0,0.25\n0.5,45.5,0.5\n1,91,0.75\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace(",", ";").replace(".5", ",5").replace(".25", ",25").encode(),
        f"Prise n° 3, côté gauche\n\n{CLEAN},,\n\n".encode("cp1252"),
        CLEAN.upper().replace(",", " , ").encode(),
        CLEAN.replace("45.5", "").replace("\n", ",\n").encode(),
        CLEAN.replace("time", '"time"').replace("45.5", '"45,5"').encode(),
    ],
)
def test_files_as_people_save_them(content, tmp_path, human):
    (tmp_path / "d.csv").write_bytes(content)
    dials = jointmap.read_dials(tmp_path / "d.csv")
    assert dials.time == pytest.approx([0, 0.5, 1])
    assert np.degrees(dials["knee_flexion.L"]) == pytest.approx([0, 45.5, 91])
    assert human.pose(dials).matrix("pelvis")[:, 2, 3] == pytest.approx([1.13, 1.38, 1.63])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("time", "frame"), "line 1: no header with a 'time' column"),
        (CLEAN.replace("knee", "kne"), "line 1: unknown dial 'kne_flexion.L' .did you mean 'knee_flexion.L'"),
        (CLEAN.replace("root_z", "knee_flexion.L"), "line 1: .*twice"),
        (CLEAN.replace("45.5", "nan"), "line 3: knee_flexion.L: 'nan' is not a finite number"),
        (CLEAN.replace("45.5", "=1+1"), "line 3: .*not a finite number"),
        (CLEAN.replace("\n1,", "\n0.5,"), "line 4: time must be"),
        (CLEAN[:-7], "line 4: 2 cells, but the header has 3"),
        (CLEAN[:27], "line 1: no rows"),
    ],
)
def test_errors_give_file_line_and_cause(text, message, tmp_path, human):
    (tmp_path / "d.csv").write_text(text)
    with pytest.raises(jointmap.FileError, match=f"d.csv, {message}"):
        jointmap.read_dials(tmp_path / "d.csv", human)


def test_what_is_written_reads_back(tmp_path, human):
    dials = jointmap.Dials(np.arange(5) / 30, random_dials(human, 5))
    jointmap.write_dials(tmp_path / "new" / "d.csv", dials, human)
    again = jointmap.read_dials(tmp_path / "new" / "d.csv")
    assert human.inputs(again) == pytest.approx(human.inputs(dials), abs=1e-6)


def test_a_name_is_never_written_as_a_formula(tmp_path):
    rig = small_rig('<part name="p"><dial name="=SUM(&quot;a&quot;,1)" unit="metres"/></part>')
    jointmap.write_dials(tmp_path / "d.csv", jointmap.Dials([0], {rig.dial_names[-1]: 2}), rig)
    assert (tmp_path / "d.csv").read_text().startswith("time,\"'=SUM")
    assert jointmap.read_dials(tmp_path / "d.csv", rig) == {'=SUM("a",1)': [2]}


@given(at=st.integers(0, len(CLEAN)), cut=st.integers(0, 5), junk=st.binary(max_size=4))
def test_damage_gives_our_error_or_numbers(at, cut, junk, tmp_path_factory, human):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_bytes(CLEAN.encode()[:at] + junk + CLEAN.encode()[at + cut :])
    with suppress(jointmap.JointmapError):
        assert np.isfinite(human.inputs(jointmap.read_dials(path, human))).all()
