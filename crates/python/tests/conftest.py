import subprocess
import sys

import pytest


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def scenario():
    """A study of four runs that takes a few milliseconds."""
    return {
        "schedulers": ["fma2"],
        "network": {"nodes": 4, "propagation_delay": "1 ms"},
        "run": {"duration": "10 ms", "warmup": "5 ms", "replications": 2},
        "sweep": {"traffic.load": [0.3, 0.6]},
    }


@pytest.fixture
def program():
    """Runs the `aapn` command of the package."""

    def run(*arguments):
        command = [sys.executable, "-m", "aapn", *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    return run
