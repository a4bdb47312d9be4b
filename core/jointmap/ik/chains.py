"""Which dials move a bone, and in what order up the body they stand."""

from __future__ import annotations

from functools import lru_cache

from ..errors import UnknownNameError, unknown
from ..rig import Rig
from ..symbolic.program import needed_nodes


@lru_cache(maxsize=32)
def _joint_dials(rig: Rig) -> dict[str, frozenset[str]]:
    """By bone: the dials that move it against its parent, leaving aside those that only shift another's limits."""
    graph = rig.graph
    in_force = {graph.channel(name): name for name in rig.dial_names if name not in slaved(rig)}
    raw = dict(zip(graph.inputs, rig.dial_names, strict=False))
    bases = {name: graph.basis(name) for name in rig.bone_names}
    sources: dict[object, frozenset[str]] = {}
    for node in needed_nodes(value for basis in bases.values() for value in basis):
        own = in_force.get(node) or raw.get(node)
        inherited = (sources.get(operand, ()) for operand in node.operands)
        sources[node] = frozenset([own]) if own else frozenset().union(*inherited)
    return {
        name: frozenset().union(*(sources.get(value, ()) for value in basis)) - slaved(rig)
        for name, basis in bases.items()
    }


@lru_cache(maxsize=32)
def slaved(rig: Rig) -> frozenset[str]:
    """Dials that a dependency sets outright, so that no solver can."""
    return frozenset(each.output for each in rig.definition.dependencies if each.equals)


@lru_cache(maxsize=1024)
def dials_moving(rig: Rig, bones: tuple[str, ...]) -> frozenset[str]:
    return frozenset().union(*(_joint_dials(rig)[name] for bone in bones for name in rig.graph.lineage(bone)))


@lru_cache(maxsize=32)
def root_dials(rig: Rig) -> frozenset[str]:
    """Those that carry the whole body about: the dials of a root bone that can be moved without limit."""
    drifting = {dial.name for dial in rig.definition.dials if dial.unit == "metres" and dial.max - dial.min > 1e9}
    roots = (_joint_dials(rig)[bone.name] for bone in rig.skeleton.bones if bone.parent is None)
    return frozenset().union(*(dials for dials in roots if dials & drifting))


@lru_cache(maxsize=256)
def parts_above(rig: Rig, bone: str) -> tuple[str, ...]:
    """The parts that move a bone, from the nearest up to the root."""
    part_of = {dial.name: part.name for part in rig.definition.parts for dial in part.dials}
    downward = [
        part_of[dial]
        for name in rig.graph.lineage(bone)
        for dial in sorted(_joint_dials(rig)[name], key=rig.dial_index)
    ]
    return tuple(dict.fromkeys(downward))[::-1]


@lru_cache(maxsize=256)
def joint_above(rig: Rig, dial: str) -> frozenset[str]:
    """The dials of the part next up the body from this dial's: the hip's for the knee."""
    for bone, dials in _joint_dials(rig).items():
        if dial in dials and (parent := rig.graph.bones[bone].parent) and (parts := parts_above(rig, parent)):
            return frozenset(each.name for part in rig.definition.parts if part.name == parts[0] for each in part.dials)
    return frozenset()


@lru_cache(maxsize=1024)
def dials_up_to(rig: Rig, bones: tuple[str, ...], top: str) -> frozenset[str]:
    """The dials that move the bones, no higher up than a part or, if there is no part of that name, a bone."""
    found: set[str] = set()
    for bone in bones:
        parts, lineage = parts_above(rig, bone), rig.graph.lineage(bone)
        if top in parts:
            reached = parts[: parts.index(top) + 1]
            found.update(dial.name for part in rig.definition.parts if part.name in reached for dial in part.dials)
        elif top in lineage:
            found.update(*(_joint_dials(rig)[name] for name in lineage[lineage.index(top) :]))
    if not found:
        choices = [name for bone in bones for name in (*parts_above(rig, bone), *rig.graph.lineage(bone)[::-1])]
        raise UnknownNameError(unknown("reach", top, dict.fromkeys(choices)))
    return dials_moving(rig, bones) & found
