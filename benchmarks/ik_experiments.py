"""The three experiments of Raunhardt and Boulic, each with the coupled spine and with an uncoupled one.

An argument gives other numbers of cycles for the four runs of the figure of eight, as in `2000,200,0,0`.
"""

import sys
import time

import numpy as np

import jointmap
from support import experiments


def changes(rig, result, motion):
    return "/".join(map(str, experiments.sign_changes(rig, result.dials, motion).values()))


def spine_and_reach(rigs):
    print("isolated spine | orientation, degrees | position, mm | sign changes by region: flexion | bend | twist")
    for name, rig in rigs.items():
        result = experiments.isolated_spine(rig)
        signs = " | ".join(changes(rig, result, motion) for motion in experiments.MOTIONS)
        print(f"{name} | {np.degrees(result.errors[0]):.3f} | {result.errors[1] * 1e3:.1f} | {signs}")

    print("\nbalanced reach | all met | sign changes of twist by region | largest twist of a vertebra, degrees")
    cases = [("coupled, one neck", rigs["coupled"], experiments.ONE_NECK), *((*each, ()) for each in rigs.items())]
    for name, rig, constraints in cases:
        result = experiments.balanced_reach(rig, 30, constraints)
        twists = np.hstack(list(experiments.vertebral_angles(rig, result.dials, "twist").values()))
        print(f"{name} | {result.met.all()} | {changes(rig, result, 'twist')} | {np.abs(twists).max():.1f}", flush=True)


def eights(rigs, counts):
    print("\nfigure of eight | homing | cycles | all met | drift of any bone, degrees | of the spine | ms a frame")
    runs = [(name, rig, homing) for homing in (True, False) for name, rig in rigs.items()]
    for (name, rig, homing), cycles in zip(runs, counts, strict=True):
        if cycles:
            start = time.process_time()
            result = experiments.figure_of_eight(rig, cycles, homing)
            each = (time.process_time() - start) / len(result.met) * 1e3
            bones, spine = (drift.max() for drift in experiments.drift(rig, result))
            print(
                f"{name} | {homing} | {cycles} | {result.met.all()} | {bones:.3f} | {spine:.3f} | {each:.1f}",
                flush=True,
            )


if __name__ == "__main__":
    human = jointmap.load("human")
    both = {"coupled": human, "uncoupled": experiments.uncoupled(human)}
    spine_and_reach(both)
    eights(both, [*map(int, sys.argv[1].split(","))] if sys.argv[1:] else [2000, 2000, 100, 100])
