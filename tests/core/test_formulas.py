"""Driver text, layers and handle channels against plain evaluation and SciPy."""

import math

import numpy as np
import pytest

import jointmap
from jointmap.handle_channels import added_by, handles_in_loops
from jointmap.symbolic import expression
from jointmap.symbolic.curve import Curve
from jointmap.symbolic.expression import Node, Recording, apply
from jointmap.symbolic.formulas import LONGEST, formulas, rebuilt
from jointmap.symbolic.layers import Layered
from jointmap.symbolic.program import Program, needed_nodes
from support.rigs import random_dials, small_rig

FUNCTIONS = {name: getattr(math, name) for name in ("sin", "cos", "sqrt", "atan2")}
FUNCTIONS["clamp"] = lambda x, lower=0, upper=1: lower if x < lower else min(x, upper)


def tangle(seed):
    """Inputs, and outputs made of every operation in every nesting."""
    random, recording = np.random.default_rng(seed), Recording()
    inputs = [recording.input() for _ in range(3)]
    pool = list(inputs)
    curves = [Curve.through([(-1, 2), (0, -1), (0.5, 1)], smooth) for smooth in (True, False)]
    makers = [
        *(lambda a, b, name=name: apply(name, a, b) for name in ("add", "sub", "mul", "min", "max")),
        lambda a, b: -a,
        lambda a, b: -0.75 - a,
        lambda a, b: a * -1e-5 + b,
        lambda a, b: a / -(b * b + 1.0),
        lambda a, b: a / (expression.magnitude(a, b, 1.0) * 2.0),
        lambda a, b: expression.sin(a) - expression.cos(b),
        lambda a, b: expression.atan2(a, b * b + 0.5),
        lambda a, b: expression.clamp(a, b, 0.25),
        lambda a, b: expression.clamp(a, *random.uniform(-1, 1, 2)),
        lambda a, b: apply("at_least", a, 0.123) * b,
        lambda a, b: expression.look_up(curves[random.integers(2)], a),
    ]
    while len(pool) < 120:
        made = makers[random.integers(len(makers))](*(pool[-random.integers(1, min(len(pool), 12) + 1)] for _ in "ab"))
        pool += [made] * isinstance(made, Node)
    return inputs, pool[::7] + pool[-3:], random.uniform(-1, 1, (6, 3))


@pytest.mark.parametrize("seed", range(25))
def test_python_reads_the_formulas_as_the_expressions(seed):
    inputs, outputs, rows = tangle(seed)
    rewritten = rebuilt(outputs, dict(zip(inputs, inputs, strict=True)))
    steps, results = formulas(rewritten)
    assert len(steps) < len(needed_nodes(outputs)) / 2

    def value(formula, known):
        assert len(formula.text) <= LONGEST
        result = eval(formula.text, FUNCTIONS | {name: known[node] for name, node in formula.variables.items()})
        return formula.curve.at(result) if formula.curve else result

    for row in rows:
        known = dict(zip(inputs, row.tolist(), strict=True))
        for node, formula in steps.items():
            known[node] = value(formula, known)
        expected = Program(inputs, outputs)(row)
        assert [value(each, known) for each in results] == pytest.approx(expected, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_layers_give_what_single_steps_give(seed):
    inputs, outputs, rows = tangle(seed)
    outputs += [2.5]
    layered = Layered(inputs, [node for node in needed_nodes(outputs) if node not in inputs], outputs)
    assert layered(rows) == pytest.approx(np.array([Program(inputs, outputs)(row) for row in rows]))


@pytest.mark.parametrize("count", [0, 1, 4, 5, 20, 700, 4100])
def test_a_batch_of_any_size_is_its_frames_chained_one_by_one(count, human):
    rotation = pytest.importorskip("scipy.spatial.transform").Rotation
    inputs, skeleton = human.inputs(random_dials(human, count)), human.skeleton
    matrices = jointmap.Pose(human, inputs).matrices
    assert matrices.shape == (count, len(skeleton.names), 4, 4)
    for frame in {0, count - 1} if count else ():
        for bone, (parent, basis) in enumerate(zip(skeleton.parents, human.bases(inputs[frame]), strict=True)):
            own = np.eye(4)
            own[:3, :3], own[:3, 3] = rotation.from_quat(np.roll(basis[3:], -1)).as_matrix(), basis[:3]
            carried = np.eye(4) if parent < 0 else matrices[frame, parent] @ skeleton.rest_inverse[parent]
            assert np.abs(matrices[frame, bone] - carried @ skeleton.rest[bone] @ own).max() < 1e-9


def test_a_swing_handle_gives_back_the_swing_and_twist_that_turned_it(human):
    rotation = pytest.importorskip("scipy.spatial.transform").Rotation
    arm = next(each for each in human.controls.all if each.handle.name == "arm.L")
    for angles in np.random.default_rng(0).uniform(-2.1, 2.1, (20, 3)):
        turn = rotation.from_rotvec(angles * [1, 0, 1]) * rotation.from_rotvec(angles * [0, 1, 0])
        channels = {"QUATERNION": np.roll(turn.as_quat(), 1) * -3, "ZXY": turn.as_euler("zxy")[[1, 2, 0]]}
        for mode, values in channels.items():
            found = added_by(arm, mode, [0.0] * 3, values.tolist())
            assert found == pytest.approx([angles[link.axis] * link.sign for link in arm.links])


def test_handles_that_wait_for_themselves_are_found(human):
    assert [each.handle.name for each in handles_in_loops(human)] == ["arm.L", "arm.R"]
    crossed = small_rig(
        """<bone name="e" head="1 0 0" tail="1 0 1"/><bone name="f" parent="e" head="1 0 1" tail="1 0 2"/>
        <part name="p"><dial name="u"/><handle name="hu" bone="b"><turn dial="u" axis="1 0 0"/></handle></part>
        <part name="q"><dial name="v"/><handle name="hv" bone="f"><turn dial="v" axis="1 0 0"/></handle></part>
        <joint bone="a"><rotate axis="1 0 0" angle="v"/></joint>
        <joint bone="e"><rotate axis="1 0 0" angle="u"/></joint>"""
    )
    assert len(handles_in_loops(crossed)) == 1
