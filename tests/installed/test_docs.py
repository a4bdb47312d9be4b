"""The manual's examples run, and its links lead somewhere."""

import re
import sys

import pytest

import jointmap
from support.commands import run
from support.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"(?<!<!-- not run -->\n)(?<!<!-- not run -->\n\n)```{language}\n(.*?)```", page.read_text(), re.S
    )


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page, tmp_path):
    start = "import bpy, jointmap_blender; bpy.ops.wm.read_homefile(use_empty=True); jointmap_blender.register()"
    end = "print('examples ran', flush=True); import os; os._exit(0)"
    assert (
        "examples ran"
        in run(sys.executable, "-c", "\n".join([start, *blocks(page, "python"), end]), cwd=tmp_path).stdout
    )


def test_whole_rig_examples_load():
    examples = [block for page in PAGES for block in blocks(page, "xml") if block.startswith("<rig")]
    assert [jointmap.Rig(example).name for example in examples] == ["door"]


def test_links_lead_somewhere_and_every_page_and_picture_is_linked():
    targets = [
        (page.parent / link).resolve() for page in PAGES for link in re.findall(r"\]\(([^):#]+)[)#]", page.read_text())
    ]
    assert [target for target in targets if not target.exists()] == []
    assert {*PAGES[1:], *(ROOT / "docs/images").iterdir()} <= set(targets)
