"""A job that needs no Blender, and does what its input file says."""

import os
import time
from pathlib import Path

from jointmap import FileError


def shout(source, output, ending=""):
    text = source.read_text()
    if text == "bad":
        raise FileError(f"{source}, line 1: is bad")
    if text == "bug":
        raise KeyError("oops")
    if text == "crash":
        os._exit(3)
    if text == "stall" and not source.with_suffix(".pids").exists():
        source.with_suffix(".writing").write_text(f"{os.getppid()} {os.getpid()}")
        source.with_suffix(".writing").rename(source.with_suffix(".pids"))
        time.sleep(60)
    output.parent.mkdir(parents=True, exist_ok=True)
    output.write_text(text.upper() + ending)
    print(f"wrote {output} in process {os.getpid()}")
    return [Path(text.removeprefix("uses "))] if text.startswith("uses ") else None
