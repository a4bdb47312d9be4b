"""Drives Blender's window from inside, as a user would. Methods that are generators need `yield from`."""

import os
import subprocess
import sys
import time
import traceback
from pathlib import Path

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Euler, Vector

import jointmap_blender


def our_panels():
    return [getattr(bpy.types, name) for name in dir(bpy.types) if name.startswith("JOINTMAP_PT_")]


class Window:
    def __init__(self):
        self.window = bpy.context.window_manager.windows[0]
        self.drawn = set()
        self.panels = sorted(our_panels(), key=lambda panel: hasattr(panel, "bl_parent_id"))
        for panel in self.panels:
            panel.append(lambda shown, _context: self.drawn.add(type(shown).__name__))

    @property
    def area(self):
        return next(area for area in self.window.screen.areas if area.type == "VIEW_3D")

    def region(self, kind="WINDOW"):
        return next(region for region in self.area.regions if region.type == kind)

    def context(self, kind="WINDOW"):
        """For calling operators: `with window.context(): ...`. Do not yield inside it."""
        return bpy.context.temp_override(window=self.window, area=self.area, region=self.region(kind))

    def settle(self):
        """Lets Blender handle what was sent and draw the result."""
        for _ in range(3):
            yield 0.04

    def until(self, holds, seconds=40):
        deadline = time.monotonic() + seconds
        while not holds():
            assert time.monotonic() < deadline, "waited in vain"
            yield 0.05

    def send(self, *words):
        subprocess.run(["xdotool", *map(str, words)], check=True, timeout=20)
        yield from self.settle()

    def move(self, x, y):
        """To window coordinates, which start at the bottom left."""
        yield from self.send("mousemove", round(x), round(self.window.height - y))

    def click(self, x, y):
        yield from self.move(x, y)
        yield from self.send("click", 1)

    def glide(self, start, end, steps=5):
        for step in range(steps + 1):
            yield from self.move(*Vector(start).lerp(Vector(end), step / steps))

    def drag(self, start, end):
        yield from self.move(*start)
        yield from self.send("mousedown", 1)
        yield from self.glide(start, end)
        yield from self.send("mouseup", 1)

    def on_screen(self, point):
        """The window coordinates of a point in the world."""
        region = self.region()
        return location_3d_to_region_2d(region, self.area.spaces[0].region_3d, point) + Vector((region.x, region.y))

    def look(self, centre, distance, around):
        """From `around` degrees to the figure's left of its front."""
        view = self.area.spaces[0].region_3d
        view.view_perspective, view.view_location, view.view_distance = "ORTHO", centre, distance
        view.view_rotation = Euler((1.5708, 0, around / 57.2958)).to_quaternion()
        yield from self.redraw()

    def redraw(self):
        self.area.tag_redraw()
        yield from self.settle()

    def open_sidebar(self):
        self.area.spaces[0].show_region_ui = True
        yield from self.redraw()
        sidebar = self.region("UI")
        for down in range(200, 20, -30):
            yield from self.click(sidebar.x + sidebar.width - 10, sidebar.y + sidebar.height - down)
            if self.drawn:
                return
        raise AssertionError("no jointmap tab")

    def only_panels(self, *names):
        """Opens these panels, or all, and hides the rest. A panel that was once drawn closed stays closed."""
        for panel in reversed(self.panels):
            if panel.is_registered:
                bpy.utils.unregister_class(panel)
        for panel in self.panels:
            if not names or panel.__name__ in names:
                panel.bl_options = set()
                bpy.utils.register_class(panel)
        yield from self.redraw()

    def find_field(self, path):
        """The place in the sidebar of the field with this data path, found by hovering."""
        sidebar = self.region("UI")
        for y in range(sidebar.y + sidebar.height - 60, sidebar.y, -18):
            yield from self.move(place := sidebar.x + sidebar.width // 2, y)
            with self.context("UI"):
                if bpy.ops.ui.copy_data_path_button.poll():
                    bpy.ops.ui.copy_data_path_button()
                    if bpy.context.window_manager.clipboard == path:
                        return place, y
        raise AssertionError(f"no field for {path}")

    def screenshot(self, name):
        yield from self.move(self.area.x + 80, self.area.y + 20)
        yield from self.redraw()
        path = Path(os.environ["JOINTMAP_SCREENSHOTS"], f"{name}.png")
        with self.context():
            bpy.ops.screen.screenshot_area(filepath=str(path))
        return path


def play(scenario):
    bpy.context.preferences.view.show_splash = False
    bpy.context.preferences.view.show_tooltips = False
    bpy.context.preferences.view.smooth_view = 0
    bpy.context.preferences.inputs.use_mouse_continuous = False

    def steps():
        jointmap_blender.register()
        bpy.data.batch_remove(list(bpy.data.objects))
        window = Window()
        yield from window.move(400, 400)
        with window.context():
            bpy.ops.ed.undo_push(message="empty")
        yield from scenario(window)

    running = steps()

    def advance():
        try:
            return next(running)
        except StopIteration:
            print("scenario finished", flush=True)
            os._exit(0)
        except BaseException:
            traceback.print_exc()
            sys.stdout.flush()
            os._exit(1)

    bpy.app.timers.register(advance, first_interval=1, persistent=True)
