"""The CMU clips, fitted without limits. Run as a script, it learns the shipped limits from them anew."""

import os
import time
from pathlib import Path

from jointmap import limits, mocap
from jointmap.files.output import write_text
from jointmap.rig import shipped_folder
from jointmap.rigfile import document

CREDIT = """ Learned limits: from {frames} frames in {clips} clips of {subjects} subjects, both sides pooled. They cover
       what those people did in a few minutes, and not all that a body can; see docs/limits.md. The data was obtained
       from mocap.cs.cmu.edu. The database was created with funding from NSF EIA-0196217. """


def paths():
    return {path.stem[4:]: path for path in sorted(Path(os.environ["JOINTMAP_DATA"], "bvh").glob("cmu_*.bvh"))}


def subject(name):
    return name.split("_")[0]


def fitted():
    """Each clip's dials by its name, and the processor seconds that all the fits took."""
    start = time.process_time()
    clips = {name: mocap.fit(path, unlimited=mocap.LIMB_PARTS).dials for name, path in paths().items()}
    return clips, time.process_time() - start


def write_shipped(clips):
    (root,) = document.parse(limits.learn(clips.values()).xml, "learned").elements()
    frames = sum(len(each.time) for each in clips.values())
    credit = CREDIT.format(frames=frames, clips=len(clips), subjects=len(set(map(subject, clips))))
    inner = [document.Tag(document.COMMENT, {"text": credit}), root.children[-1]]
    whole = document.Tag("", children=[document.Tag("limits", {"rig": "human"}, inner)])
    write_text(shipped_folder() / "limits/human_cmu.xml", document.write(whole))


if __name__ == "__main__":
    write_shipped(fitted()[0])
