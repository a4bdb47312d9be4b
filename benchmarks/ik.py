"""Inverse kinematics: how often targets are met, how smooth a target out of reach is, and what a drag step costs."""

import time

import _peer
import bpy
import numpy as np
from _harness import in_blender

import jointmap
from jointmap import ik
from jointmap_blender.files import empty_scene
from support.experiments import reachable_hands, standing
from support.scenes import add_human, world_heads

COUNT = 1000
STEPS, STRETCHES = 60, 4


def reaching(rig):
    hands = reachable_hands(rig, COUNT)
    targets = hands[:, :3, 3]
    ways = np.random.default_rng(1).normal(size=(COUNT, 3))
    far = 3 * ways / np.linalg.norm(ways, axis=1, keepdims=True) + (0, 0, 1)
    cases = {
        "position": [],
        "position and orientation": [ik.Orientation("hand.L", hands)],
        "position, above a hand 3 m away": [ik.Position("hand.R", far, 1)],
    }
    print(f"\n{COUNT} reachable hand targets from rest | within 1 mm | worst loss against alone, mm | ms a target")
    alone = None
    for name, others in cases.items():
        start = time.perf_counter()
        result = ik.solve(rig, [ik.Position("hand.L", targets), *others])
        seconds = time.perf_counter() - start
        errors = np.linalg.norm(rig.pose(result.dials).matrix("hand.L")[:, :3, 3] - targets, axis=1)
        alone = errors if alone is None else alone
        loss = f"{(errors - alone).max() * 1e3:.3f}" if others and others[0].priority else "-"
        print(f"{name} | {np.mean(errors < 1e-3):.1%} | {loss} | {seconds / COUNT * 1e3:.1f}", flush=True)


def out_of_reach(rig):
    turn = np.linspace(0, 2 * np.pi, 120)
    circle = np.column_stack([0.2 + 0.4 * np.cos(turn), np.full(len(turn), -1.5), 1.2 + 0.4 * np.sin(turn)])
    soles = [point for effector in rig.definition.effectors for point in effector.sole]
    result = ik.follow(rig, [*standing(rig), ik.Balance(soles, 1), ik.Position("hand.L", circle, 2)])
    steps = np.degrees(np.abs(np.diff(list(result.dials.values()))))
    print(f"\nfollowing a circle out of reach in 21 mm steps: a dial moves at most {steps.max():.1f} degrees a frame")


def drag_seconds(obj, centre, peer):
    """A step of a drag round a circle, through Blender: the solve, the dials, the bones and the other effectors."""
    hand, rest = obj.pose.bones["IK-hand.L"], world_heads(obj)
    turn, times = np.linspace(0, 2 * np.pi, STEPS, endpoint=False), []
    for lap in range(8):
        # Each lap is a little wider, because a place that was visited before is not solved again.
        places = centre + (0.18 + lap * 0.005) * np.column_stack([np.cos(turn), 0 * turn, np.sin(turn)])
        for stretch in np.split(places - np.array(hand.bone.head_local), STRETCHES):
            start = time.perf_counter()
            for place in stretch:
                hand.location = place
                bpy.context.view_layer.update()
            times.append(((time.perf_counter() - start) / len(stretch), peer()))
    heads = world_heads(obj)
    slip = max(np.linalg.norm(heads[name] - rest[name]) for name in ("foot.L", "foot.R", "toes.L", "toes.R"))
    return *np.median(times[STRETCHES:], axis=0), np.linalg.norm(heads["hand.L"] - places[-1]), slip


def dragging():
    print("a drag step, feet pinned, balance on | ms | Rigify frame, ms | ratio | hand short, mm | feet slip, mm")
    centres = {"at arm's length": (0.25, -0.5, 1.2), "stooping": (0.25, -0.7, 0.7), "out of reach": (0.25, -1.5, 1.2)}
    for name, centre in centres.items():
        empty_scene()
        timer = _peer.rigify_timer()
        obj = add_human()
        bpy.ops.jointmap.add_effectors()
        obj.jointmap_balance = True
        seconds, peer, short, slip = drag_seconds(obj, np.array(centre), timer)
        figures = (
            f"{seconds * 1e3:.1f} | {peer * 1e3:.1f} | {seconds / peer:.1f} | {short * 1e3:.2f} | {slip * 1e3:.3f}"
        )
        print(f"{name} | {figures}", flush=True)


if __name__ == "__main__":
    with in_blender():
        dragging()
        reaching(jointmap.load("human"))
        out_of_reach(jointmap.load("human"))
