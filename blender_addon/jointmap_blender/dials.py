"""Dials and limits strengths as custom properties of the armature object."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from jointmap import JointmapError, Rig
from jointmap.arrays import Array

from . import handles

LARGEST = 1e9
_SUBTYPES = {"degrees": "ANGLE", "metres": "DISTANCE", "number": "NONE"}


def path_of(name: str) -> str:
    return f'["{bpy.utils.escape_identifier(name)}"]'


def strength_name(part: str) -> str:
    return f"limits:{part}"


def input_names(rig: Rig) -> list[str]:
    """The properties that hold the rig's inputs, in their order."""
    return [*rig.dial_names, *map(strength_name, rig.part_names)]


def _define(obj: Object, name: str, default: float, **ui: Any) -> None:
    value = obj.get(name)
    obj[name] = float(value) if isinstance(value, (int, float)) and abs(value) < LARGEST else default
    settings: Any = obj.id_properties_ui(name)
    settings.update(default=default, **ui)
    obj.property_overridable_library_set(path_of(name), True)


def define(obj: Object, rig: Rig) -> None:
    """Makes every property that the rig needs. Those that hold a number keep it."""
    for dial in rig.definition.dials:
        lower, upper = rig.dial_range(dial.name)
        # Sliders stop at the limits. A typed value may pass them, for a part whose limits strength is below 1.
        room = upper - lower if math.isfinite(upper - lower) else 0.0
        lower, upper = max(lower, -1e6), min(upper, 1e6)
        _define(
            obj,
            dial.name,
            dial.default * dial.scale,
            description=dial.tip,
            subtype=_SUBTYPES[dial.unit],
            precision=1 if dial.unit == "degrees" else 3,
            step=100 if dial.unit == "degrees" else 1,
            min=lower - room,
            max=upper + room,
            soft_min=lower,
            soft_max=upper,
        )
    tip = "How firmly this part keeps to its anatomical limits: 1 fully, 0 not at all"
    for part in rig.part_names:
        _define(obj, strength_name(part), 1.0, description=tip, subtype="FACTOR", min=0, max=1, soft_min=0, soft_max=1)


def read(obj: Object, rig: Rig, names: list[str] | None = None) -> tuple[Array, Array]:
    """The rig's (inputs,) and what its handles add, (links,). Give the evaluated object for animated values."""
    names = names or input_names(rig)
    links = len(rig.controls.links)
    try:
        values = np.array([*map(obj.__getitem__, names), *handles.added(obj, rig)], dtype=float)
    except (KeyError, TypeError, ValueError, AttributeError):
        values = np.empty(0)
    if values.shape != (len(names) + links,) or not np.abs(values).max(initial=0) < LARGEST:
        raise JointmapError(_fault(obj, names))
    inputs = values[: len(names)]
    inputs[len(rig.dial_names) :].clip(0, 1, out=inputs[len(rig.dial_names) :])
    return inputs, values[len(names) :]


def _fault(obj: Object, names: list[str]) -> str:
    for name in names:
        if name not in obj:
            return f"{obj.name!r} has lost its dial {name!r}"
        if not isinstance(obj[name], (int, float)) or not abs(obj[name]) < LARGEST:
            return f"the dial {name!r} of {obj.name!r} is not a usable number"
    return f"a handle of {obj.name!r} has a location or rotation that is not a usable number"


def write(obj: Object, values: Mapping[str, Any]) -> None:
    for name, value in values.items():
        obj[name] = float(value)
    obj.update_tag()
