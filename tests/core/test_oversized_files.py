"""Files that promise or ask for too much are refused, in a process that has little memory."""

import os
import sys

import numpy as np
import pytest

from support.commands import run
from support.motions import write_c3d, write_trc

pytest.importorskip("resource", reason="only Unix can cap a process's memory")

BILLION = 1_000_000_000
CAPPED = """import resource, sys
import jointmap
from jointmap.files import bvh, c3d, ply, trc
resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
read = dict(xml=jointmap.load, csv=jointmap.read_dials, bvh=bvh.read_bvh, c3d=c3d.read_c3d, ply=ply.read_ply, trc=trc.read_trc)
try:
    print(*read[sys.argv[1][-3:]](sys.argv[1]).warnings)
except jointmap.JointmapError as error:
    print(error)
"""  # noqa: E501
JOINT = "{} j{} {{\nOFFSET 0 1 0\nCHANNELS 3 Zrotation Xrotation Yrotation\n"
PLY = "ply\nformat {} 1.0\nelement vertex {}\nproperty float x\nproperty float y\nproperty float z\nend_header\n0 0 0\n"
LAUGHS = "".join(f'<!ENTITY a{level + 1} "{f"&a{level};" * 10}">' for level in range(9))


def bvh(joints, frames):
    chain = "".join(JOINT.format("JOINT" if index else "ROOT", index) for index in range(joints)) + "}\n" * joints
    return f"HIERARCHY\n{chain}MOTION\nFrames: {frames}\nFrame Time: 0.01\n{'0 0 0 ' * joints}\n"


def rig(content):
    return f'<rig format="1" name="a">{content}</rig>'


def bones(count):
    return "".join(f'<bone name="b{index}" head="0 0 0" tail="0 0 1"/>' for index in range(count))


def said_under_a_cap(path):
    return run(sys.executable, "-c", CAPPED, path, env={**os.environ, "OPENBLAS_NUM_THREADS": "1"}).stdout


TEXTS = {
    "frames.bvh": (bvh(1, BILLION), "frames"),
    "deep.bvh": (bvh(50_000, 1), "2000 joints"),
    "ascii.ply": (PLY.format("ascii", BILLION), "cut short"),
    "binary.ply": (PLY.format("binary_little_endian", BILLION), "cut short"),
    "entities.xml": (f'<!DOCTYPE rig [<!ENTITY a0 "ha">{LAUGHS}]>{rig("&a9;")}', "entities"),
    "deep.xml": (rig("<mirror>" * 100_000), "nested"),
    "mirrors.xml": (rig("<mirror>" * 29 + bones(1) + "</mirror>" * 29), "mirror"),
    "bones.xml": (rig(bones(20_000)), "2000 bones"),
}


@pytest.mark.parametrize("name", TEXTS)
def test_text_that_asks_for_too_much(name, tmp_path):
    (tmp_path / name).write_text(TEXTS[name][0])
    said = said_under_a_cap(tmp_path / name)
    assert name in said
    assert TEXTS[name][1] in said.replace(str(tmp_path / name), "")


def test_marker_files_that_promise_a_billion_frames(tmp_path):
    trc = write_trc(tmp_path / "a.trc", ["a"], np.ones((2, 1, 3)), stated=BILLION)
    assert f"states {BILLION} frames and holds 2" in said_under_a_cap(trc)
    c3d = write_c3d(tmp_path / "a.c3d", ["a"], np.ones((70_000, 1, 3)), long_count="LONG_FRAMES")
    c3d.write_bytes(c3d.read_bytes().replace(np.float32(70_000).tobytes(), np.float32(BILLION).tobytes()))
    assert f"of its {BILLION} frames" in said_under_a_cap(c3d)


@pytest.mark.parametrize("suffix", ["xml", "csv", "bvh", "trc", "c3d", "ply"])
def test_a_huge_file_is_not_read(suffix, tmp_path):
    with (tmp_path / f"a.{suffix}").open("wb") as file:
        file.truncate(2 * BILLION)
    assert "larger than" in said_under_a_cap(tmp_path / f"a.{suffix}")
