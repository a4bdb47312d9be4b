"""What a bone's name says about it, in the conventions of the common character tools."""

from __future__ import annotations

import re

# "shoulder", "leg" and "hip" are left out: each means one bone in some conventions and its neighbour in others.
_WORDS = {
    "humerus": "upperarm|uparm|shldr|humerus|(?<!fore)(?<!lower)(?<!low)arm(?!ature)",
    "ulna": "forearm|lowerarm|lowarm|elbow|radius|ulna",
    "hand": "hand|wrist",
    "femur": "thigh|upleg|upperleg|femur",
    "tibia": "calf|shin|lowerleg|lowleg|knee|tibia",
    "foot": "foot|ankle",
    "toes": "toe|ball",
    "head": "(?<!fore)head|skull",
    "thumb": "thumb",
    "index": "index|pointer",
    "middle": "mid",
    "ring": "ring",
    "little": "little|pinky|pinkie|small",
    "twist": "twist|roll",
}
_SIDE_LETTER = re.compile(r"(?:^|[\s._-])([LRlr])(?:$|[\s._\d-])|^([lr])(?=[A-Z]|femur|tibia|foot|hand|humerus)")


def _without_namespace(name: str) -> str:
    return re.split("[:|]", name)[-1]


def suggests(name: str, role: str) -> bool:
    return bool(re.search(_WORDS[role], re.sub("[^a-z]", "", _without_namespace(name).lower())))


def side_of(name: str) -> str | None:
    """ "L", "R" or None."""
    name = _without_namespace(name)
    if word := re.search("left|right", name.lower()):
        return word[0][0].upper()
    letter = _SIDE_LETTER.search(name)
    return (letter[1] or letter[2]).upper() if letter else None
