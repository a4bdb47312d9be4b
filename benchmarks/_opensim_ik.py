"""OpenSim's inverse kinematics on one trial, in an environment that has `opensim`. Prints one line of JSON.

Arguments: the model, its stock IK set-up, the trial, and "stock" or "equal" for the markers' weights.
Only the solving is timed: not loading the model, reading the trial or measuring the errors.
"""

import json
import sys
import time

import numpy as np
import opensim

model_file, setup_file, trial, weighting = sys.argv[1:]
opensim.Logger.removeFileSink()
opensim.Logger.setLevelString("error")
tool, model = opensim.InverseKinematicsTool(setup_file, False), opensim.Model(model_file)
state, weights, tasks = model.initSystem(), opensim.SetMarkerWeights(), tool.getIKTaskSet()
for task in map(tasks.get, range(tasks.getSize())):
    if task.getConcreteClassName() == "IKMarkerTask" and task.getApply():
        weights.cloneAndAppend(opensim.MarkerWeight(task.getName(), task.getWeight() if weighting == "stock" else 1))
reference = opensim.MarkersReference(trial, weights)
solver = opensim.InverseKinematicsSolver(model, reference, opensim.SimTKArrayCoordinateReference())
solver.setAccuracy(tool.get_accuracy())
times = opensim.TimeSeriesTableVec3(trial).getIndependentColumn()

seconds, rms = 0.0, []
for frame, moment in enumerate(times):
    state.setTime(moment)
    start = time.process_time()
    solver.track(state) if frame else solver.assemble(state)
    seconds += time.process_time() - start
    names = [solver.getMarkerNameForIndex(index) for index in range(solver.getNumMarkersInUse())]
    rms.append(np.sqrt(np.mean([solver.computeCurrentSquaredMarkerError(name) for name in names])))
print(json.dumps({"version": opensim.__version__, "markers": names, "rate": len(times) / seconds, "rms": np.mean(rms)}))
