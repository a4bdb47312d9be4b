"""One command over many files: which input gives which output, what is up to date, progress and the summary.

A command calls `add_options` on its parser. If `is_batch`, it makes a `Job` of each pair from `pair_up`, and returns
the exit code of `run`. Otherwise it does its one file itself.
"""

from __future__ import annotations

import hashlib
import json
import sys
import time
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from . import __version__
from .errors import FileError, JointmapError
from .files.output import write_text
from .workers import Job, on_cluster, on_this_machine

__all__ = ["Job", "add_options", "is_batch", "pair_up", "run"]

# In each output folder: what its files were made from.
_RECORD = ".jointmap-made.json"


def add_options(parser: ArgumentParser, writes: Sequence[str]) -> None:
    """`writes` are the suffixes that the command can write, the default first."""
    group = parser.add_argument_group("many files", "With several inputs or a folder of them, OUT is a folder.")
    parser.set_defaults(writes=writes)
    formats = [suffix[1:] for suffix in writes]
    group.add_argument("--format", choices=formats, type=_bare, default=formats[0], help="default: %(default)s")
    group.add_argument("-j", "--jobs", type=_count, metavar="N", help="files at a time; default: one a core")
    group.add_argument("--force", action="store_true", help="also redo what is up to date")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, which sees the same files")


def _bare(suffix: str) -> str:
    return suffix.lower().removeprefix(".")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"needs a whole number from 1, not {text!r}")
    return int(text)


def is_batch(inputs: Sequence[Path], options: Namespace) -> bool:
    """False for one file to one file on this machine."""
    output: Path = options.output
    to_folder = not output.suffix or (output.is_dir() and output.suffix.lower() not in options.writes)
    return len(inputs) > 1 or inputs[0].is_dir() or to_folder or bool(options.scheduler)


def pair_up(inputs: Sequence[Path], options: Namespace, reads: Collection[str]) -> list[tuple[Path, Path]]:
    """Each input file with its output. A folder stands for the files below it with a suffix in `reads`."""
    output: Path = options.output
    if output.suffix.lower() in options.writes and not output.is_dir():
        if len(inputs) == 1 and not inputs[0].is_dir():
            return [(inputs[0], output)]
        raise JointmapError(f"{output}: many inputs need a folder, as in: -o out --format {_bare(output.suffix)}")
    if output.exists() and not output.is_dir():
        raise FileError(f"{output}: is a file, and the outputs need a folder")
    found: dict[Path, tuple[Path, Path]] = {}
    for given in inputs:
        for path in _files_below(given, reads, output) if given.is_dir() else [given]:
            found.setdefault(path.resolve(), (path, path.relative_to(given if given.is_dir() else given.parent)))
    stems = Counter(name.with_suffix("") for _, name in found.values())
    sources: dict[Path, Path] = {}
    for path, name in found.values():
        # walk.bvh and walk.c3d keep their suffixes, to stay apart.
        stem = name if stems[name.with_suffix("")] > 1 else name.with_suffix("")
        target = output / f"{stem}.{options.format}"
        if target in sources:
            raise JointmapError(f"{sources[target]} and {path} would both be written to {target}")
        if target.resolve() in found:
            raise _overwritten(target)
        sources[target] = path
    return [(path, target) for target, path in sources.items()]


def _overwritten(path: Path) -> JointmapError:
    return JointmapError(f"{path}: is an input, and would be overwritten; choose another output folder")


def _files_below(folder: Path, suffixes: Collection[str], output: Path) -> list[Path]:
    """Without hidden files, and without the output folder if that lies inside."""
    outputs_inside = folder.resolve() in output.resolve().parents
    paths = [
        path
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in suffixes
        and not path.is_dir()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and not (outputs_inside and output.resolve() in path.resolve().parents)
    ]
    if not paths:
        raise FileError(f"{folder}: has no {' or '.join(suffixes)} file in it")
    return paths


def _stamps(paths: Iterable[Path | str]) -> dict[str, list[int] | None]:
    """Size and time of change by full path; None for a file that is not there."""
    stamps: dict[str, list[int] | None] = {}
    for path in (Path(each).resolve() for each in paths):
        stamps[str(path)] = None
        with suppress(OSError):
            stamps[str(path)] = [path.stat().st_size, path.stat().st_mtime_ns]
    return stamps


def _recipe(job: Job) -> str:
    arguments = [each.resolve() if isinstance(each, Path) else each for each in job.arguments]
    return hashlib.sha256(ascii((__version__, job.function.__qualname__, arguments)).encode()).hexdigest()


class _Records:
    """An output is up to date while its options, its inputs and it itself are as they were when it was made."""

    def __init__(self) -> None:
        self._folders: dict[Path, dict[str, Any]] = {}

    def _beside(self, output: Path) -> dict[str, Any]:
        if output.parent not in self._folders:
            self._folders[output.parent] = {}
            with suppress(OSError, ValueError, TypeError):
                self._folders[output.parent] = dict(json.loads((output.parent / _RECORD).read_bytes()))
        return self._folders[output.parent]

    def is_current(self, job: Job) -> bool:
        try:
            record = self._beside(job.writes[0])[job.writes[0].name]
            unchanged = record["files"] == _stamps([*record["files"], *job.reads, *job.writes])
            return unchanged and record["recipe"] == _recipe(job) and all(path.exists() for path in job.writes)
        except (KeyError, TypeError, ValueError):
            return False

    def note(self, job: Job, files: dict[str, Any]) -> None:
        records = self._beside(job.writes[0])
        records[job.writes[0].name] = {"recipe": _recipe(job), "files": files}
        # Without its record a file is only made once more.
        with suppress(FileError):
            write_text(job.writes[0].parent / _RECORD, json.dumps(records))


def run(jobs: Sequence[Job], options: Namespace, imports: Sequence[str] = ()) -> int:
    """Runs what is not up to date, carries on past failures, prints a summary and returns the exit code.

    `imports` names modules that the jobs need. If a new process cannot import them, this one does the work.
    """
    from tqdm import tqdm

    inputs = {path.resolve() for job in jobs for path in job.reads}
    if lost := [path for job in jobs for path in job.writes if path != options.output and path.resolve() in inputs]:
        raise _overwritten(lost[0])
    start, records = time.monotonic(), _Records()
    waiting = [job for job in jobs if options.force or not records.is_current(job)]
    # Taken first, so that an input which is saved during the run counts as changed.
    read = {job: _stamps(job.reads) for job in waiting}
    if options.scheduler and waiting:
        outcomes = on_cluster(waiting, options.scheduler)
    else:
        outcomes = on_this_machine(waiting, options.jobs, imports)
    made = 0
    failed: list[str] = []
    try:
        with closing(outcomes), tqdm(total=len(waiting), unit="file", disable=None, leave=False) as bar:
            for job, outcome in outcomes:
                count = f"[{made + len(failed) + 1}/{len(waiting)}]"
                if outcome.error:
                    failed.append(str(job.reads[0]))
                    named = outcome.error if failed[-1] in outcome.error else f"{failed[-1]}: {outcome.error}"
                    bar.write(f"{count} failed: {named}", sys.stderr)
                else:
                    made += 1
                    records.note(job, _stamps(outcome.also_read) | read[job] | _stamps(job.writes))
                    bar.write(f"{count} {outcome.printed.strip() or f'wrote {job.writes[0]}'}")
                sys.stdout.flush()
                bar.update()
    finally:
        left = len(waiting) - made - len(failed)
        counts = f"{made} written, {len(jobs) - len(waiting)} up to date, {len(failed)} failed"
        print(f"{counts}{f', {left} not done' if left else ''} in {time.monotonic() - start:.1f} s", flush=True)
        if failed:
            print(f"jointmap: failed: {', '.join(sorted(failed))}", file=sys.stderr)
    return 1 if failed else 0
