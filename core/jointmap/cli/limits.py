"""`jointmap limits learn`, `check` and `track`. None of them needs Blender."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ..errors import FileError, JointmapError, unknown
from ..files.clips import UNITS, metres_in
from ..files.dials_csv import write_dials
from ..files.output import written_aside
from ..rig import load
from .common import command, in_blender

_CLIPS, _BLENDER_CLIPS = (".bvh", ".trc", ".c3d", ".csv"), (".fbx", ".glb", ".gltf", ".blend")
_FITTING = ("static", "mapping", "up", "unit", "actor")
_MOST_RUNS_SHOWN = 20


def add_parser(commands: Any) -> None:
    purpose = "Learn joint limits from motion, check motion against them, and track points inside them."
    group = commands.add_parser("limits", help=purpose, description=purpose)
    actions = group.add_subparsers(dest="action", required=True, metavar="ACTION")

    parser = command(actions, "learn", "Write a rig whose limits enclose the poses of some clips.", _learn)
    add = parser.add_argument
    add("clips", type=Path, nargs="+", metavar="CLIP", help="what 'fit' reads, or dials CSVs; or folders of them")
    add("-o", "--output", type=Path, required=True, metavar="RIG.xml", help="the rig with its learned limits")
    add("--rig", default="human", help="the rig to start from; default: human")
    add("--part", action="append", dest="parts", help="repeatable; default: each ball joint and the hinge after it")
    add("--margin", type=float, metavar="DEGREES", help="room round the samples; default: from the data")
    add("--separate-sides", action="store_true", help="do not let left and right learn from each other")
    _add_fitting(parser)

    parser = command(actions, "check", "Name the frames and joints of a clip that learned limits rule out.", _check)
    add = parser.add_argument
    add("clip", type=Path, metavar="CLIP", help="what 'fit' reads, or a dials CSV")
    add("--rig", default="human_cmu", help="a rig with learned limits; default: human_cmu")
    add("--report", type=Path, metavar="OUT.json", help="write every finding")
    add("--mend", type=Path, metavar="OUT.csv", help="write the motion, brought inside the limits")
    add("--strict", action="store_true", help="exit with 2 if any frame is impossible")
    _add_fitting(parser)

    parser = command(actions, "track", "Fit the rig to unlabelled 3D points.", _track)
    add = parser.add_argument
    add("points", type=Path, nargs="+", metavar="POINTS", help=".ply files or their folder; or one .c3d or .trc")
    add("-o", "--output", type=Path, required=True, metavar="OUT.csv", help="the dials")
    add("--rig", default="human_cmu", help="in the subject's proportions; default: human_cmu")
    add("--start", type=Path, metavar="POSE.csv", help="dials whose first row is near the first frame")
    add("--fps", type=float, help="frames a second; default: the file's, or 30")
    _add_world(parser)


def _add_world(parser: ArgumentParser) -> None:
    parser.add_argument("--up", metavar="AXIS", help="X, Y or Z; a negative one as in --up=-Y")
    parser.add_argument("--unit", type=_unit, help=f"{', '.join(UNITS)}, or a length in metres")


def _add_fitting(parser: ArgumentParser) -> None:
    parser.add_argument("--static", type=Path, metavar="FILE", help="a standing trial with the same markers")
    parser.add_argument("--mapping", type=Path, metavar="FILE", help="lines of 'marker or joint = what it is'")
    parser.add_argument("--actor", metavar="NAME", help="whose markers, in a file with several actors")
    _add_world(parser)


def _unit(text: str) -> float:
    try:
        return metres_in(text) or float(text)
    except ValueError:
        raise ArgumentTypeError(unknown("unit", text, UNITS)) from None


def _fitting(options: Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in _FITTING if getattr(options, name) is not None}


@contextmanager
def _progress(label: str) -> Iterator[Callable[[float], object]]:
    from tqdm import tqdm

    with tqdm(total=1.0, desc=label, bar_format="{l_bar}{bar}| {elapsed}", disable=None, leave=False) as bar:
        yield lambda share: bar.update(min(share, 1) - bar.n)


def _require(path: Path | None, suffix: str, inputs: Sequence[Path | None] = ()) -> None:
    """Before the long work: the right kind of file, and not one of these inputs."""
    if path and path.suffix.lower() != suffix:
        raise FileError(f"{path}: has to be a {suffix} file")
    if path and path.resolve() in [each.resolve() for each in inputs if each]:
        raise JointmapError(f"{path}: is an input, and would be overwritten")


def _clip(options: Namespace, path: Path) -> Any:
    if path.suffix.lower() in _BLENDER_CLIPS:
        return in_blender(options, "mocap.command").read(path)
    if path.suffix.lower() not in _CLIPS:
        raise FileError(f"{path}: {unknown('file type', path.suffix, _CLIPS + _BLENDER_CLIPS)}")
    return path


def _in_folder(path: Path, others: Sequence[Path | None]) -> list[Path]:
    if not path.is_dir():
        return [path]
    taken = [each.resolve() for each in others if each]
    found = [each for each in sorted(path.rglob("*")) if each.suffix.lower() in _CLIPS and each.resolve() not in taken]
    if not found:
        raise FileError(f"{path}: the folder holds no {', '.join(_CLIPS)} file")
    return found


def _learn(options: Namespace) -> None:
    from .. import limits

    _require(options.output, ".xml")
    rig = load(options.rig)
    paths = [each for path in options.clips for each in _in_folder(path, [options.static, options.mapping])]
    settings = {"parts": options.parts, "symmetric": not options.separate_sides, "margin": options.margin}
    with _progress("learning") as progress:
        clips = [_clip(options, path) for path in paths]
        learned = limits.learn(clips, rig, progress=progress, **settings, **_fitting(options))
    learned.save(options.output)
    print(f"wrote {options.output}: learned limits for {', '.join(each.name for each in limits.joints_of(learned))}")


def _check(options: Namespace) -> int:
    from .. import limits

    _require(options.report, ".json", [options.mapping])
    _require(options.mend, ".csv", [options.mapping])
    rig = load(options.rig)
    with _progress(options.clip.name) as progress:
        found = limits.check(_clip(options, options.clip), rig, progress=progress, **_fitting(options))
    with ExitStack() as outputs:
        if options.report:
            found.save_report(outputs.enter_context(written_aside(options.report)))
        if options.mend:
            write_dials(outputs.enter_context(written_aside(options.mend)), limits.mend(found.curves, rig), rig)
    runs = found.runs()
    for joint, first, last, degrees in runs[:_MOST_RUNS_SHOWN]:
        print(f"{joint}: frames {first} to {last}, up to {degrees:.1f} degrees outside")
    if len(runs) > _MOST_RUNS_SHOWN:
        print(f"and {len(runs) - _MOST_RUNS_SHOWN} more stretches, which --report lists")
    print(f"{options.clip}: {found.summary()}")
    return 2 if runs and options.strict else 0


def _track(options: Namespace) -> None:
    from .. import limits, read_dials
    from ..limits.clouds import by_number

    _require(options.output, ".csv")
    rig = load(options.rig)
    start = read_dials(options.start, rig) if options.start else None
    with _progress("tracking") as progress:
        # A shell lists frame_10 before frame_9.
        points = sorted(options.points, key=by_number)
        found = limits.track(
            points, rig, start=start, rate=options.fps, up=options.up, unit=options.unit, progress=progress
        )
    write_dials(options.output, found.dials, rig)
    print(f"wrote {options.output}: {found.summary()}")
    if found.explained.mean() < 0.8:
        print("many points are far from the body: check --up and --unit, and crop away the floor and the background")
