"""Short forms of the paper's experiments. benchmarks/ik.py has the long ones."""

import numpy as np

from jointmap import ik
from support import experiments
from support.experiments import sign_changes, uncoupled


def test_an_isolated_spine_keeps_its_shape_and_pays_for_it_in_the_lower_task(human):
    ours, theirs = (experiments.isolated_spine(rig) for rig in (human, uncoupled(human)))
    assert ours.met.tolist() == theirs.met.tolist() == [True, False]
    assert ours.errors[1] > theirs.errors[1]
    assert sum(sign_changes(human, ours.dials, "flexion").values()) == 0
    assert sum(sign_changes(uncoupled(human), theirs.dials, "flexion").values()) > 0


def test_a_reach_on_one_leg_is_balanced_and_twists_each_region_one_way(human):
    result = experiments.balanced_reach(human, 10, experiments.ONE_NECK)
    assert result.met.all()
    pose = human.pose({name: values[-1] for name, values in result.dials.items()})
    assert np.abs(ik.centre_of_mass(pose) - (pose.point("L.heel") + pose.point("L.toe_tip")) / 2)[:2].max() < 1e-3
    assert sum(sign_changes(human, result.dials, "twist").values()) == 0
    loose = experiments.balanced_reach(uncoupled(human), 10)
    assert sum(sign_changes(uncoupled(human), loose.dials, "twist").values()) > 0


def test_a_figure_of_eight_does_not_drift(human):
    homing, wandering = (experiments.figure_of_eight(human, 6, homing) for homing in (True, False))
    assert homing.met.all()
    assert experiments.drift(human, homing)[0].max() < 0.1
    assert experiments.drift(human, wandering)[0].max() > 1
