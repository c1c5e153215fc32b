import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# The tests start hundreds of processes, several at a time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# On Windows a pipe would be in a code page, which has tests of its own.
os.environ["PYTHONIOENCODING"] = "utf-8"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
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

    def kill_all(self, process):
        """With its engine and its sealer, none of which gets to see another die."""
        family = [parent := psutil.Process(process.pid), *parent.children(recursive=True)]
        for act in (psutil.Process.suspend, psutil.Process.kill):
            for member in family:
                with suppress(psutil.NoSuchProcess):
                    act(member)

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


@pytest.fixture(scope="session")
def demo():
    """The wake survey's calibrated rig, and its plan."""
    from simulators.builtin_rigs import load_demo

    return load_demo("wake-survey", seed=3)


@pytest.fixture(scope="session")
def altered():
    """A setup with some keys of its rig replaced, each given as "table.key"; None removes one."""
    from dataclasses import replace

    from experiments.rig_file import checked_rig

    def alter(setup, changes):
        tables = setup.rig.model_dump(mode="json", exclude_none=True)
        for path, value in changes.items():
            *parents, key = path.split(".")
            table = tables
            for name in parents:
                table = table[name]
            if value is None:
                del table[key]
            else:
                table[key] = value
        return replace(setup, rig=checked_rig(tables))

    return alter


@pytest.fixture
def kept(tmp_path):
    """A copy of the kept session of four resistance runs, of which the second is rejected."""
    import shutil

    return shutil.copytree(Path(__file__).parent / "fixtures/v1/session", tmp_path / "day-1")
