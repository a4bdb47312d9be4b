"""What `Object.jointmap.solve` does."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from jointmap import JointmapError, ik
from jointmap.arrays import Array, transform
from jointmap.errors import unknown
from jointmap.ik.effectors import Hold, places_in, tasks_for

from .. import bake, dials, keys, storage
from ..guards import require_posable
from ..health import require_sound
from . import effectors, writing
from .animation import solve_to_keys


def solve(obj: Object, targets: Any, start: int | None, end: int | None, key: bool) -> ik.Result:
    require_posable(obj)
    require_sound(obj)
    if targets is None:
        return solve_to_keys(obj, bake.frame_range(start, end))
    rig = storage.rig_of(obj)
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    inputs, added = dials.read(evaluated, rig)
    totals = rig.controls.summed(inputs, added)
    if isinstance(targets, Mapping):
        tasks = _tasks(evaluated, targets, totals)
    else:
        tasks = list(targets) if isinstance(targets, Iterable) else [targets]
    count = max((count for task in tasks if isinstance(task, ik.Task) for count in task.frame_counts), default=0)
    if count or start is not None or end is not None:
        first = bpy.context.scene.frame_start if start is None else start
        return solve_to_keys(obj, bake.frame_range(first, first + count - 1 if count and end is None else end), tasks)
    options = writing.options(obj, totals)
    result = (
        ik.follow(rig, tasks, lenient=True, **options)
        if isinstance(targets, Mapping)
        else ik.solve(rig, tasks, **options)
    )
    values = writing.changes(rig, inputs, writing.solved_inputs(rig, result, inputs, totals))
    dials.write(obj, values)
    if key:
        keys.insert(obj, list(result.moved), bpy.context.scene.frame_current)
    bpy.context.view_layer.update()
    return result


def _tasks(evaluated: Object, targets: Mapping[str, Any], totals: Array) -> list[ik.Task]:
    """As if the effectors had been dragged there. Without effector bones, the rig's own settings count."""
    obj, rig = evaluated.original, storage.rig_of(evaluated.original)
    names = [effector.name for effector in rig.definition.effectors]
    if strangers := [name for name in targets if name not in names]:
        raise JointmapError(f"{unknown('effector', strangers[0], names)}; for any other place, give a list of tasks")
    bones, holds = effectors.bones_of(obj), []
    posed = places_in(rig, totals, effectors.read_places(evaluated, rig)) if names else ()
    for index, (effector, place) in enumerate(zip(rig.definition.effectors, posed, strict=True)):
        moving = effector.name in targets
        if moving:
            point = _point(effector.name, targets[effector.name], np.array(evaluated.matrix_world.inverted_safe()))
            place = np.tile(place, (*point.shape[:-1], 1, 1))
            place[..., :3, 3] = point
        if index in bones and (moving or bones[index].jointmap_pin):
            holds.append(effectors.hold_of(effector, bones[index], place, moving))
        elif not bones and (moving or effector.sole):
            priority = effector.priority + 0.5 * moving
            holds.append(Hold(effector, place, priority, effector.reach, effector.holds == "both"))
    return tasks_for(rig, holds, effectors.balance_of(obj), effectors.up_in(evaluated))


def _point(name: str, target: Any, to_rig: Array) -> Array:
    checked = ik.Position(name, np.array(target.matrix_world)[:3, 3] if isinstance(target, Object) else target)
    return transform(to_rig, checked.target if checked.frame_counts else checked.target[0])
