"""Strangers' files, awkward names, and operations that die half-way."""

import sys

import bpy
import pytest

import jointmap
from jointmap_blender import attach, compat, files
from support.characters import skin_points, stick_figure
from support.commands import jointmap as command
from support.commands import run
from support.rigs import small_xml
from support.scenes import add_human, assert_posed, key_ramp

AWKWARD = "=a\"]; __import__('os')['\\"


def test_awkward_names_stay_names(tmp_path):
    name = AWKWARD.replace('"', "&quot;")
    body = f"""<bone name="{name}" head="1 0 0" tail="1 0 1"/><joint bone="{name}"><rotate axis="1 0 0" angle="{name}"/>
        </joint><part name="{name}"><dial name="{name}"/>
        <handle name="{name}" bone="{name}"><turn dial="{name}" axis="1 0 0"/></handle></part>"""
    (tmp_path / "odd.xml").write_text(small_xml(body))
    obj = add_human(rig=str(tmp_path / "odd.xml"))
    obj.pose.bones[f"CTL-{AWKWARD}"].rotation_euler.x = 0.25
    at = key_ramp(obj, {AWKWARD: 0}, {AWKWARD: 1})
    jointmap.write_dials(tmp_path / "odd.csv", obj.jointmap.curves(), obj.jointmap.rig)
    bpy.ops.jointmap.make_portable()
    assert len(obj.animation_data.drivers) > 1
    assert all(curve.driver.is_simple_expression for curve in obj.animation_data.drivers)
    assert not any("import" in curve.driver.expression for curve in obj.animation_data.drivers)
    obj.jointmap.bake()
    bpy.context.scene.frame_set(6)
    assert_posed(obj, {AWKWARD: at(6)[AWKWARD] + 0.25})
    assert jointmap.read_dials(tmp_path / "odd.csv", obj.jointmap.rig)[AWKWARD][5] == pytest.approx(0.75)


def test_a_character_with_awkward_bone_names_attaches_and_bakes():
    figure = stick_figure()
    for bone in list(figure.data.bones):
        bone.name = f'=ü, "{"x" * 42}"] {bone.name}'
    obj = attach.attach(figure)
    key_ramp(obj, {"knee_flexion.L": 0}, {"knee_flexion.L": 2})
    bpy.context.scene.frame_set(7)
    live = skin_points(figure)
    obj.jointmap.bake()
    assert all(curve.is_valid for curve in compat.fcurves(figure))
    assert skin_points(figure) == pytest.approx(live, abs=1e-4)


def test_baking_a_strangers_file_runs_none_of_its_code(tmp_path):
    obj, trace = add_human(), tmp_path / "trace"
    script = bpy.data.texts.new("autorun.py")
    script.write(f"open({str(trace)!r}, 'w')")
    script.use_module = True
    obj.driver_add('["breath"]').driver.expression = "__import__('os').mkdir('trace') or 0"
    bpy.context.scene.frame_end = 2
    bpy.data.libraries.write(str(tmp_path / "stranger.blend"), {bpy.context.scene, script})
    files.empty_scene()
    command("bake", "stranger.blend", "-o", "out.bvh", cwd=tmp_path)
    assert (tmp_path / "out.bvh").exists()
    assert not trace.exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs resource limits")
@pytest.mark.parametrize(("suffix", "killed"), [*((suffix, False) for suffix in files.OUTPUTS), (".glb", True)])
def test_a_bake_that_runs_out_of_room_or_is_killed_leaves_the_earlier_output(suffix, killed, tmp_path):
    """A cap on file size stands for the full disk. By default, going over it kills the process in mid-write."""
    key_ramp(add_human(), {"root_x": 0}, {"root_x": 1})
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"), copy=True, compress=True)
    (output := tmp_path / f"out{suffix}").write_text("earlier")
    script = f"""import resource, signal, sys, jointmap_blender, jointmap.cli
sys.dont_write_bytecode = True
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
signal.signal(signal.SIGXFSZ, signal.{"SIG_DFL" if killed else "SIG_IGN"})
jointmap.cli.run()"""
    done = run(
        sys.executable, "-c", script, "bake", "in.blend", "-o", output, cwd=tmp_path, expect=-25 if killed else 1
    )
    assert killed or "cannot be written" in done.stderr
    assert output.read_text() == "earlier"
