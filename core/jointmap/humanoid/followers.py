"""Follower bones: one in the rig for each bone of the character that it drives."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length, unit
from ..components.aim import Aim
from ..components.rotate import Rotate
from ..rig import Rig
from ..rigfile import document
from ..rigfile.document import Tag
from ..rigfile.kinds import spell
from ..rigfile.reshape import editable
from .names import suggests
from .roles import FINGERS, SIDES, VERTEBRAE
from .tree import Tree


@dataclass(frozen=True)
class Follower:
    """Rides on the rig's bone `carrier`. It may also aim at a bone, or take a share of a bone's twist."""

    carrier: str
    aims_at: str | None = None
    aim_share: float = 1.0
    twists_with: str | None = None
    twist_share: float = 0.0


def plan_followers(rig: Rig, tree: Tree, match: Mapping[str, str]) -> dict[str, Follower]:
    """By the character's bone. `tree` is in the rig's frame. Bones left out just stay with their parents."""
    plan = {name: Follower(role) for role, name in match.items()}
    plan |= _spine(rig, tree, match)
    for side in SIDES:
        role = {name.removesuffix(f".{side}"): bone for name, bone in match.items() if name.endswith(side)}
        if "clavicle" in role:
            # It carries the skin of the whole shoulder, so it points at the arm and leaves out the real one's roll.
            plan[role["clavicle"]] = Follower("thorax", aims_at=f"humerus.{side}")
            plan |= {name: Follower(f"scapula.{side}") for name in tree.between(role["clavicle"], role["humerus"])}
        for name, share in _twist_shares(tree, role["humerus"], role["ulna"]):
            if name != tree.parents[role["ulna"]]:
                plan[name] = Follower(f"humerus.{side}", twists_with=f"humerus.{side}", twist_share=share - 1)
            else:
                plan[name] = Follower(f"humerus.{side}")
        for name, share in _twist_shares(tree, role["ulna"], role["hand"]):
            plan[name] = Follower(f"ulna.{side}", twists_with=f"radius.{side}", twist_share=share)
        for finger in FINGERS[1:]:
            palm = tree.between(role["hand"], role[f"{finger}_1"])[-1:] if f"{finger}_1" in role else []
            plan |= {name: Follower(f"{finger}_0.{side}") for name in palm if len(tree.children[name]) == 1}
        if "toes" in role:
            ball = 0.6 * tree.distance(role["foot"], role["toes"])
            for name in tree.children[role["foot"]]:
                if suggests(name, "toes") or (name not in tree.tips and tree.distance(name, role["toes"]) < ball):
                    plan[name] = Follower(f"toes.{side}")
    return plan


def _spine(rig: Rig, tree: Tree, match: Mapping[str, str]) -> dict[str, Follower]:
    """Each spine bone rides on the vertebra at its middle, which is the one that lies as its chord does."""
    chest = tree.fork(match["humerus.L"], match["humerus.R"]) or match["pelvis"]
    top = match.get("head", chest)
    chain = [*tree.between(match["pelvis"], top), top]
    heights = {name: rig.graph.bones[name].head[2] for name in VERTEBRAE}
    ends = [tree.heads[name][2] for name in chain[1:]] + [heights["C7"]]
    plan = {}
    for name, end in zip(chain, ends, strict=True):
        middle = (tree.heads[name][2] + end) / 2
        carrier = next((each for each in reversed(VERTEBRAE) if heights[each] <= middle), "pelvis")
        if name not in match.values():
            plan[name] = Follower("thorax" if name == chest and middle > heights["T9"] else carrier)
    return plan


def _twist_shares(tree: Tree, start: str, end: str) -> Iterator[tuple[str, float]]:
    """The bones along a limb segment, each with how far along it the skin that it carries lies, 0 to 1."""
    span = tree.heads[end] - tree.heads[start]

    def way(name: str) -> float:
        return float((tree.heads[name] - tree.heads[start]) @ span / (span @ span))

    chain = [start, *tree.between(start, end)]
    for name in [child for each in chain for child in tree.children[each] if child not in (*chain, end, *tree.tips)]:
        off_axis = length(np.cross(tree.heads[name] - tree.heads[start], unit(span))) / length(span)
        if (suggests(name, "twist") or off_axis < 0.03) and -0.05 < way(name) < 1.05:
            chain.append(name)
    chain.sort(key=way)
    for name, following in zip(chain, [*map(way, chain[1:]), 1.0], strict=True):
        yield name, float(np.clip((way(name) + following) / 2, 0, 1))


def with_followers(
    rig: Rig, dials: Mapping[str, float], plan: Mapping[str, Follower], frames: Mapping[str, Array]
) -> Rig:
    """The rig with followers that lie on `frames`, the character's (4, 4) bones, when the dials are `dials`."""
    names = follower_names(rig, list(plan))
    size = float(np.ptp(rig.skeleton.rest[:, 2, 3])) / 30

    def placed(motions: Mapping[str, Array]) -> Rig:
        whole, root = editable(rig)
        for bone, follower in plan.items():
            rest = np.linalg.inv(motions[bone]) @ frames[bone]
            place = {"head": rest[:3, 3], "tail": rest[:3, 3] + rest[:3, 1] * size, "front": rest[:3, 2]}
            attributes = {"name": names[bone], "parent": follower.carrier, "drives": bone, "shape": "none"}
            root.children.append(Tag("bone", attributes | {key: spell(value, 9) for key, value in place.items()}))
            if steps := list(_steps(rig, follower)):
                root.children.append(Tag("joint", {"bone": names[bone]}, steps))
        return Rig(document.write(whole), rig.source)

    # A follower's own joint depends on where its head is, so it is placed by its carrier first, then by itself.
    pose = rig.pose(dials)
    pose = placed({bone: pose.motion(follower.carrier) for bone, follower in plan.items()}).pose(dials)
    return placed({bone: pose.motion(names[bone]) for bone in plan})


def followers_in(rig: Rig) -> dict[str, Follower]:
    """What each driven bone of the character rides on and aims at."""
    followers = {}
    for bone in rig.skeleton.bones:
        if bone.drives and bone.parent:
            steps = rig.graph.joints[bone.name].steps if bone.name in rig.graph.joints else ()
            followers[bone.drives] = Follower(bone.parent, next((s.target for s in steps if isinstance(s, Aim)), None))
    return followers


def without_followers(rig: Rig, driven: Collection[str]) -> Rig:
    names = {bone.name for bone in rig.skeleton.bones if bone.drives in driven}
    whole, root = editable(rig)
    owners = {"bone": "name", "joint": "bone"}
    root.children = [tag for tag in root.children if tag.attributes.get(owners.get(tag.name, "")) not in names]
    return Rig(document.write(whole), rig.source)


def follower_names(rig: Rig, bones: list[str]) -> dict[str, str]:
    """By the character's bone: its name after an "@", shortened and numbered if need be."""
    taken, names = set(rig.bone_names), {}
    for number, bone in enumerate(bones):
        name = "@" + "".join(filter(str.isprintable, bone)).strip().encode()[:54].decode(errors="ignore").strip()
        names[bone] = f"{name} {number}" if name in taken else name
        taken.add(names[bone])
    return names


def _steps(rig: Rig, follower: Follower) -> Iterator[Tag]:
    if follower.aims_at:
        yield Tag("aim", {"target": follower.aims_at, "share": spell([follower.aim_share])})
    if follower.twists_with:
        twist = [step for step in rig.graph.joints[follower.twists_with].steps if isinstance(step, Rotate)][-1]
        # About the carrier's own length, so that the skin stays centred on the joint that it starts from.
        carrier = rig.graph.bones[follower.carrier]
        axis, share = unit(carrier.span) * np.sign(carrier.span @ twist.axis), spell([follower.twist_share], 3)
        centre = Tag("centre", {"at": spell(carrier.head)})
        yield Tag("rotate", {"axis": spell(axis), "angle": twist.angle, "share": share}, [centre])
