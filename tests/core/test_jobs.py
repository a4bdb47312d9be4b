"""Many files: pairing, skipping, failures, and a Dask cluster on loopback."""

import argparse
import os
import re
import signal
import socket
import threading
import time
from pathlib import Path

import pytest

from jointmap import JointmapError, jobs
from support.chores import shout


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def given(**texts):
    for name, text in texts.items():
        Path("in").mkdir(exist_ok=True)
        Path("in", f"{name}.txt").write_text(text)


def parsed(line):
    parser = argparse.ArgumentParser()
    parser.add_argument("inputs", type=Path, nargs="+")
    parser.add_argument("-o", "--output", type=Path)
    jobs.add_options(parser, (".up", ".txt"))
    return parser.parse_args(line.split())


def pairs(line):
    options = parsed(line)
    return jobs.pair_up(options.inputs, options, (".txt", ".md"))


def run(line="in -o out", ending="", imports=()):
    work = [jobs.Job(shout, (source, output, ending), (source,), (output,)) for source, output in pairs(line)]
    return jobs.run(work, parsed(line), imports)


def outputs():
    return {path.stem: path.read_text() for path in Path("out").glob("*.up")}


def test_only_one_file_to_one_file_is_no_batch():
    given(a="a")
    lines = ["in/a.txt -o a.up", "in/a.txt -o out", "in -o a.up", "a b -o a.up", "a -o a.up --scheduler s"]
    assert [jobs.is_batch(parsed(line).inputs, parsed(line)) for line in lines] == [False, True, True, True, True]


def test_a_folder_keeps_its_shape_and_leaves_out_what_is_hidden_or_made():
    for name in ("a.txt", "a.md", "v1.2.TXT", "other.png", ".hidden.txt", "deep/b.txt", "out/old.txt"):
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        Path("in", name).touch()
    names = [output.relative_to("in/out").as_posix() for _, output in pairs("in in/a.md -o in/out")]
    assert names == ["a.md.up", "a.txt.up", "deep/b.up", "v1.2.up"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("in -o all.up", "need a folder"),
        ("in -o in --format txt", "would be overwritten"),
        ("in elsewhere/a.txt -o out", "would both be written"),
        ("empty -o out", "has no .txt or .md file"),
        ("in -o plain", "is a file"),
    ],
)
def test_a_plan_that_would_lose_something_is_refused(line, message):
    given(a="a")
    Path("empty").mkdir()
    Path("plain").touch()
    with pytest.raises(JointmapError, match=message):
        pairs(line)


def test_bad_files_bugs_and_crashes_cost_one_file_each(capsys):
    given(a="crash", b="bad", c="bug", d="d", e="e")
    assert run("in missing.txt -o out -j 1") == 1
    assert outputs() == {"d": "D", "e": "E"}
    printed = capsys.readouterr()
    assert "2 written, 0 up to date, 4 failed" in printed.out
    for message in ("a.txt: the process that worked on it died", "b.txt, line 1", "c.txt: unexpected KeyError"):
        assert message in printed.err


def test_files_are_shared_between_processes_or_done_here_if_none_can_start(capsys):
    given(a="a", b="b")
    assert run("in -o out -j 2") == 0
    assert len(set(re.findall(r"process (\d+)", capsys.readouterr().out)) - {str(os.getpid())}) == 2
    assert run("in -o out --force", imports=["no_such_module"]) == 0
    assert re.findall(r"process (\d+)", capsys.readouterr().out) == [str(os.getpid())] * 2


def test_only_what_changed_is_made_again(capsys):
    def made(line="in -o out -j 1", **options):
        assert run(line, **options) == 0
        return re.findall(r"(\w)\.up in", capsys.readouterr().out)

    given(a="a", b="b", c="uses library", d="d", e="e")
    Path("library").write_text("1")
    assert made() == list("abcde")
    assert made() == []
    given(a="again")
    Path("out/b.up").unlink()
    Path("library").write_text("22")
    Path("out/d.up").write_text("spoilt")
    assert made() == list("abcd")
    assert made(ending="!") == list("abcde")
    Path("out/.jointmap-made.json").write_text('{"a.up": 3')
    assert made(ending="!") == list("abcde")


def test_a_scheduler_that_does_not_answer_is_one_message(monkeypatch):
    pytest.importorskip("distributed")
    given(a="a")
    monkeypatch.setattr("jointmap.workers._CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(JointmapError, match="no Dask scheduler answers"):
            run(f"in -o out --scheduler tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_a_cluster_finishes_when_a_worker_is_killed_midway(capsys):
    distributed = pytest.importorskip("distributed")
    given(a="a", b="stall", c="bad", d="d", e="e", f="f")
    killed = []

    def kill_the_stalled_worker():
        deadline = time.monotonic() + 60
        while not Path("in/b.pids").exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        killed.extend(map(int, Path("in/b.pids").read_text().split()))
        for process in killed:
            os.kill(process, getattr(signal, "SIGKILL", signal.SIGTERM))

    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    local["scheduler_kwargs"]["dashboard"] = False
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        workers = [nanny.pid for nanny in cluster.workers.values()]
        killer = threading.Thread(target=kill_the_stalled_worker)
        killer.start()
        assert run(f"in -o out --scheduler {cluster.scheduler_address}") == 1
        killer.join()
    assert killed[0] in workers
    assert outputs() == {"a": "A", "b": "STALL", "d": "D", "e": "E", "f": "F"}
    assert "5 written, 0 up to date, 1 failed" in capsys.readouterr().out
