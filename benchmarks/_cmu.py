"""The CMU clips, fitted without limits."""

import os
import time
from pathlib import Path

from jointmap import mocap


def paths():
    return {path.stem[4:]: path for path in sorted(Path(os.environ["JOINTMAP_DATA"], "bvh").glob("cmu_*.bvh"))}


def subject(name):
    return name.split("_")[0]


def fitted():
    """Each clip's dials by its name, and the processor seconds that all the fits took."""
    start = time.process_time()
    clips = {name: mocap.fit(path, unlimited=mocap.LIMB_PARTS).dials for name, path in paths().items()}
    return clips, time.process_time() - start
