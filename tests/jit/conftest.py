import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def start_python(tmp_path_factory):
    """Starts a script in a process with an empty cache, where `folder` can be imported from."""
    cache = tmp_path_factory.mktemp("cache")

    def start(script, folder=Path(__file__).parent, **variables):
        places = os.pathsep.join([str(folder), str(Path(__file__).parents[2])])
        own = {"PYTHONPATH": places, "SYNTH_CACHE_DIR": str(cache), "SYNTH_CHECKED": "0"}
        return subprocess.Popen(
            [sys.executable, "-B", "-c", script], env=os.environ | own | variables,
            stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        )  # fmt: skip

    return start
