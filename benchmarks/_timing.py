"""What is compared takes turns in short rounds, so that a machine whose speed wanders slows all alike."""

import contextlib
import io
import time
from functools import partial

import bpy
import numpy as np

from jointmap_blender.files import empty_scene

LAST_FRAME = 201


def best_of(works, rounds):
    """By name: the least (processor, clock) seconds of each piece of work."""
    times = {name: [] for name in works}
    for _ in range(rounds):
        for name, work in works.items():
            start = np.array([time.process_time(), time.perf_counter()])
            work()
            times[name].append([time.process_time(), time.perf_counter()] - start)
    return {name: np.min(each, axis=0) for name, each in times.items()}


def frame_times(builders, frames=6, laps=8):
    """Each builder fills a scene of its own. By name: the median (processor, clock) seconds for a frame."""
    empty_scene()
    scenes = {}
    for name, build in builders.items():
        scenes[name] = bpy.context.window.scene = bpy.data.scenes.new(name)
        with contextlib.redirect_stdout(io.StringIO()):
            build()

    def play(scene, frames):
        for frame in frames:
            scene.frame_set(frame)

    times = {name: [] for name in scenes}
    # No frame comes twice in a lap, since a rig remembers its recent poses.
    for warming, timed in (
        np.split(each, [2]) for each in np.tile(np.arange(1, LAST_FRAME), laps).reshape(-1, frames + 2)
    ):
        for name, scene in scenes.items():
            bpy.context.window.scene = scene
            play(scene, warming.tolist())
            times[name].append(best_of({name: partial(play, scene, timed.tolist())}, 1)[name])
    return {name: np.median(each, axis=0) / frames for name, each in times.items()}
