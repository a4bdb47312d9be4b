"""`jointmap fit`."""

from __future__ import annotations

import sys
import warnings
from argparse import ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from .. import jobs
from ..errors import FileError, JointmapError, unknown
from ..files.clips import UNITS, metres_in
from ..files.dials_csv import write_dials
from ..rig import is_shipped, load
from .common import command, in_blender

_READS, _BLENDER_READS = (".bvh", ".trc", ".c3d"), (".fbx", ".glb", ".gltf", ".blend")
_WRITES = (".csv", ".blend", ".glb", ".fbx", ".bvh")
_FIT_OPTIONS = ("rig", "static", "mapping", "calibration", "smoothing", "up", "unit", "actor", "hold_out")
_OTHER_OPTIONS = ("addon", "command", "no_limits", "onto", "armature", "fps", "reduce", "action")


def add_parser(commands: Any) -> None:
    parser = command(commands, "fit", "Fit motion capture onto the dials.", _run)
    add = parser.add_argument
    add("clips", type=Path, nargs="+", metavar="CLIP", help=".bvh, .trc, .c3d, .fbx, .glb, .gltf or .blend; or folders")
    add("-o", "--output", type=Path, required=True, metavar="OUT", help=".csv, .blend, .glb, .fbx or .bvh")
    add("--static", type=Path, metavar="FILE", help="a standing trial with the same markers")
    add("--rig", default="human", help="the rig to scale to the subject; default: human")
    add("--save-rig", type=Path, metavar="SUBJECT.xml", help="write the subject's rig; for many files, a folder")
    add("--report", type=Path, metavar="OUT.json", help="write errors, limits and guesses; for many files, a folder")
    add("--onto", type=Path, metavar="CHARACTER", help="retarget onto a .blend, .glb, .gltf, .fbx or rig .xml")
    add("--armature", metavar="NAME", help="which armature of --onto, if it has several")
    add("--fps", type=float, help="frames a second; default: the clip's, or that of a .blend in --onto")
    add("--reduce", type=float, default=0.0, metavar="DEGREES", help="key only enough to stay within this")
    add = parser.add_argument_group("instead of a guess").add_argument
    add("--mapping", type=Path, metavar="FILE", help="lines of 'marker or joint = what it is'")
    add("--up", metavar="AXIS", help="X, Y or Z; a negative one as in --up=-Y")
    add("--unit", type=_unit, help=f"{', '.join(UNITS)}, or a length in metres")
    add("--action", metavar="NAME", help="which animation, in an FBX, glTF or .blend with several")
    add("--actor", metavar="NAME", help="whose markers, in a file with several actors")
    add = parser.add_argument_group("the fit").add_argument
    add("--calibration", default="both", metavar="FROM", help="both (default), static, motion or none")
    add("--smoothing", type=float, default=1.0, metavar="FACTOR", help="above 1 for noisy data; default: 1")
    add("--hold-out", action="append", default=[], metavar="MARKER", help="measure it, but fit without; repeatable")
    add("--no-limits", action="store_true", help="let shoulders, elbows, hips and knees pass their limits")
    jobs.add_options(parser, _WRITES)


def _unit(text: str) -> float:
    try:
        return metres_in(text) or float(text)
    except ValueError:
        raise ArgumentTypeError(unknown("unit", text, UNITS)) from None


def _run(options: Namespace) -> int:
    if not 0 <= options.reduce < 90 or not (options.fps is None or 0 < options.fps <= 10_000):
        raise JointmapError("--reduce takes 0 to 90 degrees, and --fps a rate above 0 and up to 10000")
    if not jobs.is_batch(options.clips, options):
        job = _job(options, options.clips[0], options.output, options.save_rig, options.report, False)
        job.function(*job.arguments)
        return 0

    def beside(folder: Path | None, output: Path, suffix: str) -> Path | None:
        if folder is None or output == options.output:
            return folder
        if folder.suffix.lower() == suffix:
            raise JointmapError(f"{folder}: with many inputs this has to be a folder")
        return (folder / output.relative_to(options.output)).with_suffix(suffix)

    work = [
        _job(
            options,
            clip,
            output,
            beside(options.save_rig, output, ".xml"),
            beside(options.report, output, ".json"),
            True,
        )
        for clip, output in jobs.pair_up(options.clips, options, _READS)
    ]
    needs_blender = any(_needs_blender(job.reads[0], job.writes[0], options.onto) for job in work)
    if needs_blender and not options.scheduler:
        in_blender(options)  # Without Blender: one message, and not one a file.
    return jobs.run(work, options, ["bpy", options.addon] if needs_blender else [])


def _job(options: Namespace, clip: Path, output: Path, rig: Path | None, report: Path | None, many: bool) -> jobs.Job:
    for path, allowed in ((clip, _READS + _BLENDER_READS), (output, _WRITES)):
        if path.suffix.lower() not in allowed:
            raise FileError(f"{path}: {unknown('file type', path.suffix, allowed)}")
    if options.action and clip.suffix.lower() in _READS:
        raise FileError(f"{clip}: holds one motion, so there is no --action to choose")
    writes = tuple(filter(None, (output, rig, report)))
    if len({path.resolve() for path in writes}) < len(writes):
        raise JointmapError(f"{output}: the output, the saved rig and the report each need a file of their own")
    rig_file = None if is_shipped(options.rig) else Path(options.rig)
    reads = tuple(filter(None, (clip, options.static, options.mapping, options.onto, rig_file)))
    for path in filter(None, (rig, report)):
        if path.resolve() in [each.resolve() for each in reads if not (path is rig and each is rig_file)]:
            raise JointmapError(f"{path}: is an input, and would be overwritten")
    values = {name: getattr(options, name) for name in _FIT_OPTIONS + _OTHER_OPTIONS} | {"rig": rig_file or options.rig}
    return jobs.Job(_fit, (clip, output, rig, report, many, *values.values()), reads, writes)


def _needs_blender(clip: Path, output: Path, onto: Path | None) -> bool:
    return clip.suffix.lower() not in _READS or _written_by_blender(output, onto)


def _written_by_blender(output: Path, onto: Path | None) -> bool:
    return output.suffix.lower() != ".csv" or bool(onto and onto.suffix.lower() != ".xml")


def _fit(clip: Path, output: Path, rig: Path | None, report: Path | None, many: bool, *values: Any) -> None:
    from tqdm import tqdm

    from .. import mocap
    from ..mocap.take import take

    options = Namespace(**dict(zip(_FIT_OPTIONS + _OTHER_OPTIONS, values, strict=True)))
    blender: Any = in_blender(options, "mocap.command") if _needs_blender(clip, output, options.onto) else None
    source = clip if clip.suffix.lower() in _READS else blender.read(clip, options.action)
    settings = {name: getattr(options, name) for name in _FIT_OPTIONS}
    bar = tqdm(total=1.0, desc=clip.name, bar_format="{l_bar}{bar}| {elapsed}", disable=many or None, leave=False)
    with bar, warnings.catch_warnings():
        warnings.simplefilter("ignore", mocap.ClipWarning)
        unlimited = mocap.LIMB_PARTS if options.no_limits else ()
        found = mocap.fit(source, unlimited=unlimited, progress=lambda share: bar.update(share - bar.n), **settings)
    if _written_by_blender(output, options.onto):
        blender.write(found, output, options.onto, options.armature, options.fps, options.reduce)
    else:
        ready = take(found, load(options.onto) if options.onto else None, options.fps)
        write_dials(output, ready.dials, ready.rig)
    if rig:
        found.rig.save(rig)
    if report:
        found.save_report(report)
    if not many:
        print(*found.guesses, *found.omissions(), sep="\n")
    print(f"wrote {output}: {found.summary()}")
    for warning in found.warnings:
        print(f"jointmap: warning: {warning}", file=sys.stdout if many else sys.stderr)
