"""Motion capture: accuracy on every clip of the test data, and accuracy and speed beside OpenSim.

Needs JOINTMAP_DATA. Arguments choose among: clips, opensim, shoulder, speed. OpenSim needs numpy 2, so it gets an
environment of its own, unless JOINTMAP_OPENSIM_PYTHON names a Python that has it.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")

import json
import runpy
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from _harness import run_chosen

import jointmap
from jointmap import mocap
from jointmap.mocap.fitting import read_clip, understand
from jointmap.mocap.model import Model
from jointmap.mocap.options import Options
from jointmap.mocap.start import rigid_fit
from jointmap.mocap.tracking import track

HERE = Path(__file__).resolve().parent
DATA = Path(os.environ.get("JOINTMAP_DATA") or sys.exit("set JOINTMAP_DATA to the folder of test data")).resolve()
WALKS = {
    "gait2354": ("gait2354/subject01_walk1.trc", "gait2354/subject01_static.trc"),
    "rajagopal": ("rajagopal/motion_capture_walk.trc", "rajagopal/static_walk_2.trc"),
}
PINS = DATA / "trc/shoulder_bonepin/abdbonepin.trc"
THORAX = ["ij", "centijc7", "centpxt8"]
FOLDS = 6


@cache
def opensim_python():
    if given := os.environ.get("JOINTMAP_OPENSIM_PYTHON"):
        return given
    return runpy.run_path(str(HERE.parent / "build.py"))["environment"]("opensim", "3.11", "OpenSim", "opensim")


def run_opensim(walk, weighting):
    files = DATA / f"opensim/{walk}_walk.osim", DATA / f"opensim/{walk}_walk_ik.xml", DATA / "trc" / WALKS[walk][0]
    with tempfile.TemporaryDirectory() as folder:
        command = [opensim_python(), HERE / "_opensim_ik.py", *files, weighting]
        done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, timeout=1200, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def only(markers, trials):
    return {name: "-" for trial in trials for name in trial.names if name not in markers}


def clips():
    print(f"{'clip':44} frames  CPU s  mean RMS mm   elbow  wrist   knee  ankle")
    for path in sorted(each for each in DATA.rglob("*") if each.suffix in (".bvh", ".c3d", ".trc")):
        start = time.process_time()
        fit = mocap.fit(path, mapping=HERE / "bone_pins.txt" if path == PINS else None)
        line = (
            f"{path.name:44} {len(fit.dials.time):6} {time.process_time() - start:6.1f} {fit.mean_rms() * 1e3:12.1f} "
        )
        for joint in ("ulna", "hand", "tibia", "talus") if path.suffix == ".bvh" else ():
            line += f"{np.nanmean(fit.errors[:, [bone.startswith(joint) for bone in fit.bones]]) * 1e3:7.1f}"
        print(line, flush=True)


def opensim():
    print(f"mean RMS in mm on OpenSim's markers; 'left out' fits without one in {FOLDS} and measures those")
    print("walk       markers  OpenSim  calibration  in the fit  left out")
    for walk, files in WALKS.items():
        theirs, (motion, static) = run_opensim(walk, "equal"), (read_clip(DATA / "trc" / name) for name in files)
        markers = [name for name in motion.names if name in theirs["markers"]]
        # As in OpenSim's set-up, markers that only the static trial has still help to scale the model.
        mapping = only(markers, [motion])
        for calibration in ("static", "both"):
            options = {"static": static, "mapping": mapping, "calibration": calibration}
            squares = []
            for fold in range(FOLDS):
                fit = mocap.fit(motion, hold_out=markers[fold::FOLDS], **options)
                squares.append(fit.errors[:, np.isin(fit.names, markers[fold::FOLDS])] ** 2)
            ours, left_out = (
                mocap.fit(motion, **options).mean_rms(),
                np.sqrt(np.nanmean(np.hstack(squares), axis=1)).mean(),
            )
            figures = f"{theirs['rms'] * 1e3:8.1f}  {calibration:11} {ours * 1e3:11.1f} {left_out * 1e3:9.1f}"
            print(f"{walk:10} {len(markers):7} {figures}", flush=True)


def shoulder():
    clip, scapula = read_clip(PINS), ["ac", "ts", "ai"]
    start = replace(clip, time=clip.time[:10], positions=clip.positions[:10], warnings=())
    print("bone pins, mean error in mm       calibrated on      ac     ts     ai    RMS")
    for title, held in (
        ("scapula in the fit", []),
        ("from arm and thorax", scapula),
        ("from elbow and thorax", [*scapula, "gu"]),
    ):
        for words, calibration in (("first 0.1 s", "static"), ("whole trial", "motion")):
            fit = mocap.fit(clip, static=start, calibration=calibration, mapping=HERE / "bone_pins.txt", hold_out=held)
            means = "".join(f"{np.nanmean(fit.errors[:, fit.names.index(name)]) * 1e3:7.1f}" for name in scapula)
            print(f"{title:33} {words:13} {means} {fit.mean_rms(scapula) * 1e3:6.1f}", flush=True)
    # What a rig without a shoulder girdle would give.
    ribs, blade = (clip.positions[:, [clip.names.index(name) for name in names]] for names in (THORAX, scapula))
    turns, shifts = rigid_fit(ribs[0], ribs, np.ones(len(THORAX)))
    errors = np.linalg.norm(blade[0] @ turns.swapaxes(1, 2) + shifts[:, None] - blade, axis=2) * clip.unit * 1e3
    means = "".join(f"{each:7.1f}" for each in errors.mean(axis=0))
    print(f"{'fixed to the thorax':33} {'first frame':13} {means} {np.sqrt(np.mean(errors**2, axis=1)).mean():6.1f}")


def speed():
    trials = [read_clip(DATA / "trc" / name) for name in WALKS["rajagopal"]]
    theirs = run_opensim("rajagopal", "stock")
    subject = understand(trials, jointmap.load("human"), Options(only(theirs["markers"], trials)))
    start = time.process_time()
    model = Model(subject.rig, subject.targets.bones, subject.dials)
    set_up = time.process_time() - start
    rate = max(theirs["rate"], run_opensim("rajagopal", "equal")["rate"])
    print(f"Rajagopal walk, {len(subject.names)} markers, one thread. OpenSim {theirs['version']}: {rate:.1f} frames/s")
    print(f"Loading the model is counted for neither; ours takes {set_up:.2f} s")
    print("frames   CPU s  frames/s  times OpenSim  peak MB")
    count = len(subject.time)
    for times in (1, 10):
        # There and back again, so that the longer clip has no jump in it.
        frames = np.resize(np.r_[:count, count - 2 : 0 : -1], count * times)
        targets, moments, seconds = (
            subject.targets.frames(frames),
            np.arange(len(frames)) * np.diff(subject.time)[0],
            [],
        )
        for _ in range(3):
            start = time.process_time()
            track(model, targets, moments)
            seconds.append(time.process_time() - start)
        tracemalloc.start()
        track(model, targets, moments)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        ours = len(frames) / np.median(seconds)
        print(f"{len(frames):6} {np.median(seconds):7.2f} {ours:9.0f} {ours / rate:14.1f} {peak:8.0f}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", mocap.ClipWarning)
    run_chosen(clips, opensim, shoulder, speed)
