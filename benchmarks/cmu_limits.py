"""Learns the shipped limits, rigs/limits/human_cmu.xml, from the CMU clips anew. Needs JOINTMAP_DATA."""

from _cmu import fitted, subject

from jointmap import limits
from jointmap.files.output import write_text
from jointmap.rig import shipped_folder
from jointmap.rigfile import document

CREDIT = """ Learned limits: from {frames} frames in {clips} clips of {subjects} subjects, both sides pooled. They cover
       what those people did in a few minutes, and not all that a body can; see docs/limits.md. The data was obtained
       from mocap.cs.cmu.edu. The database was created with funding from NSF EIA-0196217. """


def write_shipped(clips):
    (root,) = document.parse(limits.learn(clips.values()).xml, "learned").elements()
    frames = sum(len(each.time) for each in clips.values())
    credit = CREDIT.format(frames=frames, clips=len(clips), subjects=len(set(map(subject, clips))))
    inner = [document.Tag(document.COMMENT, {"text": credit}), root.children[-1]]
    whole = document.Tag("", children=[document.Tag("limits", {"rig": "human"}, inner)])
    write_text(shipped_folder() / "limits/human_cmu.xml", document.write(whole))


if __name__ == "__main__":
    write_shipped(fitted()[0])
