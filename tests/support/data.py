"""Other people's files, found through JOINTMAP_DATA."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def data(relative):
    folder = os.environ.get("JOINTMAP_DATA")
    if not folder:
        pytest.skip("needs real data: set JOINTMAP_DATA to its folder (see docs/development.md)")
    return Path(folder, relative).resolve()
