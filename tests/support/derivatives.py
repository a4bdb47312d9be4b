"""The one check of any derivative against finite differences."""

import numpy as np


def assert_matches_differences(function, derivative, inputs, columns, step=1e-6, tolerance=1e-5):
    """`function` takes (frames, inputs) to (frames, ...); `derivative` is (columns, ...) at the one pose `inputs`."""
    nudges = np.eye(len(inputs))[list(columns)] * step
    differences = (function(inputs + nudges) - function(inputs - nudges)) / (2 * step)
    assert np.abs(differences).max() > 1e-3, "nothing moves, so nothing is checked"
    assert np.abs(differences - derivative).max() < tolerance
