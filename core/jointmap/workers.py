"""Runs jobs in processes of their own, here or on a Dask cluster, so that a crash costs one file."""

from __future__ import annotations

import importlib
import io
import json
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue
from typing import Any, NamedTuple

from .errors import JointmapError

# Blender prints to the same pipe, so a reply is told by its mark.
_MARK = b"<jointmap reply>"
# Our own folder comes first and the parent's others last: once imported, pip's bpy adds folders that hide itself.
_BOOT = """import pickle, sys
first, *last = pickle.load(sys.stdin.buffer)
sys.path[:] = [first, *sys.path, *last]
import jointmap.workers
jointmap.workers.serve()"""
_CONNECT_SECONDS = 10


@dataclass(frozen=True, eq=False)
class Job:
    """`function(*arguments)` makes the files `writes` from the files `reads`; the first of each names the job.

    The function stands at the top level of a module, raises JointmapError for a bad file, and may return further
    files that it read. What it prints is shown when it ends. The arguments are paths, text and numbers.
    """

    function: Callable[..., Iterable[Path] | None]
    arguments: tuple[Any, ...]
    reads: tuple[Path, ...]
    writes: tuple[Path, ...]


class Outcome(NamedTuple):
    error: str = ""
    printed: str = ""
    also_read: Sequence[str] = ()


Outcomes = Generator[tuple[Job, Outcome], None, None]


def _attempt(function: Callable[..., Any], *arguments: Any) -> Outcome:
    try:
        with redirect_stdout(io.StringIO()) as printed:
            also_read = [str(Path(each).resolve()) for each in function(*arguments) or ()]
    except JointmapError as error:
        return Outcome(str(error))
    except Exception as error:
        return Outcome(f"unexpected {type(error).__name__}: {error}")
    return Outcome("", printed.getvalue(), also_read)


def _import(names: Sequence[str]) -> None:
    for name in names:
        importlib.import_module(name)


def _unpack(request: bytes) -> Any:
    folder, function, arguments = pickle.loads(request)
    os.chdir(folder)
    return function(*arguments)


def _request(function: Callable[..., Any], *arguments: Any) -> bytes:
    return pickle.dumps((os.getcwd(), function, arguments))


def serve() -> None:
    """A worker's life: it answers requests until its input closes."""
    replies = os.fdopen(os.dup(1), "wb")
    try:
        while True:
            outcome = _attempt(_unpack, pickle.load(sys.stdin.buffer))
            replies.write(_MARK + json.dumps(outcome).encode() + b"\n")
            replies.flush()
    finally:
        # pip's bpy can hang while the interpreter shuts down.
        os._exit(0)


class _Worker:
    """A Python, or a Blender if we are in one. It starts when it is first needed, and again after a crash."""

    def __init__(self) -> None:
        self._process: Any = None

    def _start(self) -> None:
        blender = "bpy" in sys.modules and sys.modules["bpy"].app.binary_path
        command = [blender, "--background", "--python-expr", _BOOT] if blender else [sys.executable, "-c", _BOOT]
        # The cores are shared out between files already.
        environment = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", **os.environ}
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, env=environment)
        pickle.dump([str(Path(__file__).parents[1]), *map(os.path.abspath, sys.path)], self._process.stdin)

    def run(self, request: bytes) -> Outcome:
        try:
            if self._process is None or self._process.poll() is not None:
                self._start()
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
        except OSError as error:
            return Outcome(f"no process could be started for it: {error.strerror or error}")
        for line in self._process.stdout:
            if _MARK in line:
                return Outcome(*json.loads(line.partition(_MARK)[2]))
        return Outcome(f"the process that worked on it died (exit code {self._process.wait()})")

    def stop(self) -> None:
        if self._process is not None:
            with suppress(OSError):
                self._process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(1)
            self._process.kill()
            self._process.wait()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_this_machine(jobs: Sequence[Job], at_once: int | None = None, imports: Sequence[str] = ()) -> Outcomes:
    """Each job with its outcome, as they end."""
    if not jobs:
        return
    workers = [_Worker() for _ in range(min(at_once or _cores(), len(jobs)))]
    idle: SimpleQueue[_Worker] = SimpleQueue()

    def work(request: bytes) -> Outcome:
        worker = idle.get()
        try:
            return worker.run(request)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(workers))
    try:
        if any(each.error for each in list(threads.map(lambda w: w.run(_request(_import, imports)), workers))):
            yield from ((job, _attempt(job.function, *job.arguments)) for job in jobs)
            return
        for worker in workers:
            idle.put(worker)
        futures = {threads.submit(work, _request(job.function, *job.arguments)): job for job in jobs}
        yield from ((futures[future], future.result()) for future in as_completed(futures))
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.stop()


_of_thread = threading.local()


def _from_dask_thread(request: bytes) -> Outcome:
    """Blender works only on a process's main thread, which a Dask task never has."""
    return vars(_of_thread).setdefault("worker", _Worker()).run(request)


def on_cluster(jobs: Sequence[Job], address: str) -> Outcomes:
    """Each job with its outcome, as they end. Dask gives a lost worker's jobs to the others."""
    try:
        import distributed
    except ImportError:
        raise JointmapError("--scheduler needs Dask: install jointmap with its 'cluster' extra") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise JointmapError(f"no Dask scheduler answers at {address!r}: {error}") from None
    with client:
        if not client.nthreads():
            print(f"jointmap: waiting for a worker to join {address}", file=sys.stderr)
        futures = {
            client.submit(_from_dask_thread, _request(job.function, *job.arguments), pure=False): job for job in jobs
        }
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except (Exception, CancelledError) as error:
                outcome = Outcome(f"the cluster gave it up: {type(error).__name__}: {error}")
            # Or Dask would do a finished job again if the worker that holds its result were lost.
            future.release()
            yield futures[future], outcome
