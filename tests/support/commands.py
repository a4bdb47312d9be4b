"""Runs the product as a user does: in a process of its own."""

import os
import subprocess
import sys

RAISE = "time,arm_abduction.L,arm_abduction.R\n0,10,10\n1,170,170\n"

# In a Blender that has never heard of us: how far the hands are above the head, on the first and the last frame.
_HANDS = """
import bpy, os, sys
bpy.ops.wm.read_homefile(use_empty=True)
bpy.ops.import_scene.gltf(filepath=sys.argv[1])
armature = next(obj for obj in bpy.data.objects if obj.type == "ARMATURE")
for frame in armature.animation_data.action.frame_range:
    bpy.context.scene.frame_set(round(frame))
    left, right, head = ((armature.matrix_world @ armature.pose.bones[name].head).z for name in sys.argv[2:])
    print("HANDS", left - head, right - head, flush=True)
os._exit(0)
"""


def run(*command, expect=0, **options):
    # Importing the newest bpy sets this, and a Blender that inherits it prints a line about that.
    options.setdefault("env", {name: value for name, value in os.environ.items() if name != "OCIO"})
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=380, **options)
    assert done.returncode == expect, done.stdout + done.stderr
    assert "Traceback" not in done.stdout + done.stderr, done.stdout + done.stderr
    return done


def jointmap(*arguments, **options):
    return run(sys.executable, "-m", "jointmap", *arguments, **options)


def assert_arms_rise(glb, bones=("LeftHand", "RightHand", "Head")):
    lines = run(sys.executable, "-c", _HANDS, glb, *bones).stdout.splitlines()
    first, last = ([float(word) for word in line.split()[1:]] for line in lines if line.startswith("HANDS"))
    assert max(first) < -0.5
    assert min(last) > 0.35
