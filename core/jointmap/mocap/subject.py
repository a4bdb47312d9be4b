"""What is known of a clip once it is understood and calibrated, and before its motion is solved."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..arrays import Array
from ..rig import Rig
from ..rigfile import document
from ..rigfile.document import Tag
from ..rigfile.kinds import spell
from ..rigfile.reshape import editable
from .model import Targets

_LONGEST_NAME = 63


@dataclass(frozen=True)
class Subject:
    """The first targets are the source's own markers or joints, and have `names`. Any others only steer.

    `dials` are those that the data observes, and `to_world` (3, 3) takes the file's numbers to our world. `points` has
    each marker's bone and place at rest, and `left_out` the reason for each point that is not used.
    """

    source: str
    rig: Rig
    time: Array
    names: tuple[str, ...]
    targets: Targets
    dials: list[str]
    to_world: Array
    points: dict[str, tuple[str, Array]]
    guesses: list[str]
    left_out: dict[str, str] = field(default_factory=dict)

    def rig_with_points(self) -> Rig:
        """A point of the rig gives way to a marker of the same name."""
        points = {
            name.encode()[-_LONGEST_NAME:].decode(errors="ignore").strip(): each for name, each in self.points.items()
        }
        whole, root = editable(self.rig)
        root.children = [tag for tag in root.children if tag.name != "point" or tag.attributes["name"] not in points]
        for name, (bone, at) in points.items():
            root.children.append(Tag("point", {"name": name, "bone": bone, "at": spell(at)}))
        return Rig(document.write(whole), self.rig.source)
