import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def outside():
    """The folder of other people's files, which may not be part of this repository."""
    folder = os.environ.get("TOWTANK_OUTSIDE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("TOWTANK_OUTSIDE_DATA does not name the folder of third-party data")
    return Path(folder)


class Command:
    """Runs `towtank` in a process of its own, as a user would."""

    def line(self, *words):
        return [sys.executable, "-P", "-m", "towtank", *map(str, words)]

    def __call__(self, *words, **options):
        done = subprocess.run(self.line(*words), capture_output=True, encoding="utf-8", **options)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    def json(self, *words, exits=0, **options):
        done = self(*words, "--json", **options)
        assert done.returncode == exits, done.stderr
        return json.loads(done.stdout)

    def refusal(self, *words, **options):
        done = self(*words, **options)
        assert (done.returncode, done.stdout) == (2, ""), done.stderr
        return done.stderr


@pytest.fixture(scope="session")
def towtank():
    return Command()
