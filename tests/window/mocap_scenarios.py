import threading
from pathlib import Path

import bpy

from jointmap_blender.mocap import record

CLIP = Path("steps.bvh").resolve()


def start_import(window):
    """Through the file browser, which opens under the mouse and has the clip chosen."""
    with window.context():
        bpy.ops.jointmap.import_motion("INVOKE_DEFAULT", filepath=str(CLIP))
    yield from window.until(lambda: any(area.type == "FILE_BROWSER" for area in window.window.screen.areas))
    yield from window.move(500, 400)
    yield from window.send("key", "Return")
    yield from window.until(is_fitting)


def is_fitting():
    return any(thread.name.startswith("jointmap fit") for thread in threading.enumerate())


def import_cancel_and_undo(window):
    bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
    with window.context():
        bpy.ops.ed.undo_push()
    yield from start_import(window)
    yield from window.send("key", "Escape")
    yield from window.until(lambda: not is_fitting())
    yield from window.settle()
    assert not bpy.data.objects

    yield from start_import(window)
    yield from window.until(lambda: CLIP.stem in bpy.data.objects, 200)
    assert "60 frames" in record.of(bpy.data.objects[CLIP.stem])["summary"]
    yield from window.send("key", "ctrl+z")
    assert not bpy.data.objects
    yield from window.send("key", "ctrl+shift+z")

    yield from window.only_panels("JOINTMAP_PT_mocap", "JOINTMAP_PT_mocap_report")
    yield from window.open_sidebar()
    bpy.context.scene.frame_set(30)
    obj = bpy.data.objects[CLIP.stem]
    yield from window.look((obj["root_x"], obj["root_y"] + 0.3, 0.9), 3.3, 30)
    yield from window.screenshot("mocap")
    assert {"JOINTMAP_PT_mocap", "JOINTMAP_PT_mocap_report"} <= window.drawn
    with window.context():
        assert bpy.ops.jointmap.fit_action("INVOKE_DEFAULT") == {"RUNNING_MODAL"}
    yield from window.settle()
    yield from window.send("key", "Escape")
