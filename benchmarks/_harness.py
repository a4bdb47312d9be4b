"""How a benchmark starts and ends. `build.py bench` runs them, with the tests' `support` package on the path."""

import os
import sys
import traceback
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def run_chosen(*parts):
    """Those that the command line names, or all."""
    by_name = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"unknown part {unknown.pop()!r}; choose from: {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        by_name[name]()


@contextmanager
def in_blender():
    """With the add-on registered. It ends the process, since pip's bpy can hang while the interpreter shuts down."""
    import jointmap_blender

    jointmap_blender.register()
    status = 1
    try:
        yield
        status = 0
    except SystemExit as stop:
        print(stop, file=sys.stderr)
    except Exception:
        traceback.print_exc()
    finally:
        sys.stdout.flush()
        os._exit(status)
