"""The rig's definition, stored on its armature so that it is saved, linked and duplicated with it."""

from __future__ import annotations

import hashlib
from typing import Any

from bpy.types import FCurve, Object

from jointmap import JointmapError, Rig

KEY = "jointmap"
# On the object: the rig file that it was last read from or written to.
FILE = "jointmap:file"
# On a rig whose bones play ordinary keys: what is needed to go back to the dials.
BAKED = "jointmap:baked"
# On a rig whose bones are posed by drivers.
PORTABLE = "jointmap:portable"
# The prefix of the bones' properties through which those drivers hand on values.
STEP = "jm:"
FORMAT_VERSION = 1
_MOST_CACHED = 32

# By the digest of the text. A rig is immutable, so undo and loading cannot make an entry stale.
_rigs: dict[str, Rig | JointmapError] = {}


def is_rig(obj: Object | None) -> bool:
    return obj is not None and obj.type == "ARMATURE" and KEY in obj.data


def is_step(driver: FCurve) -> bool:
    return f'"]["{STEP}' in driver.data_path


def _digest(xml: str) -> str:
    return hashlib.sha256(xml.encode()).hexdigest()


def _remember(digest: str, rig: Rig | JointmapError) -> None:
    if len(_rigs) >= _MOST_CACHED:
        del _rigs[next(iter(_rigs))]
    _rigs[digest] = rig


def store(obj: Object, rig: Rig) -> None:
    obj.data[KEY] = {"format": FORMAT_VERSION, "rig": rig.xml, "digest": _digest(rig.xml)}
    _remember(_digest(rig.xml), rig)


def rig_of(obj: Object) -> Rig:
    if not is_rig(obj):
        raise JointmapError(f"{obj.name!r} is not a jointmap rig")
    stored: Any = obj.data[KEY]
    version, digest = (stored.get("format"), stored.get("digest")) if hasattr(stored, "get") else (None, None)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise JointmapError(f"{obj.name!r} was saved by a newer jointmap (format {version}); update the add-on")
    if version != FORMAT_VERSION or not isinstance(digest, str):
        raise JointmapError(f"the rig stored in {obj.name!r} is damaged")
    if digest not in _rigs:
        xml = stored.get("rig")
        if not isinstance(xml, str) or _digest(xml) != digest:
            raise JointmapError(f"the rig stored in {obj.name!r} is damaged")
        try:
            _remember(digest, Rig(xml, f"the rig stored in {obj.name!r}"))
        except JointmapError as error:
            _remember(digest, error)
    rig = _rigs[digest]
    if isinstance(rig, JointmapError):
        raise rig.with_traceback(None)
    return rig


def forget() -> None:
    _rigs.clear()
