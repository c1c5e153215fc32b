"""A day under a program that holds each new file open, as a virus scanner does.

It means something only on Windows:  .ci/wine python benchmarks/held_files.py [SECONDS]
"""

import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from hydro.errors import InputError
from sessions.session import Session, Verdict

SCANNER = """
import os, sys, threading, time
folder, seconds, seen = sys.argv[1], float(sys.argv[2]), set()
threading.Thread(target=lambda: (sys.stdin.read(), os._exit(0))).start()
print(flush=True)
while True:
    now = {os.path.join(at, name) for at, _, names in os.walk(folder) for name in names}
    for path in now - seen:
        try:
            threading.Timer(seconds, open(path, "rb").close).start()
        except OSError:
            pass
    seen = now
    time.sleep(0.005)
"""


@contextmanager
def scanned(folder, seconds):
    line = [sys.executable, "-c", SCANNER, folder, str(seconds)]
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as scanner:
        scanner.stdout.readline()
        yield


def day(folder, seconds):
    session = Session.create(folder)
    with scanned(folder, seconds):
        words = ["demo", "--headless", "--session", folder]
        done = subprocess.run([sys.executable, "-P", "-m", "towtank", *words], capture_output=True)
    print(
        f"Each new file held for {seconds:g} s: {len(session.numbers())} of "
        f"{len(session.numbers('.*'))} runs sealed, {len(session.numbers('.journal'))} journals "
        f"left, exit code {done.returncode}"
    )


def verdicts(folder, seconds):
    session, kept = Session.create(folder), 0
    session.judge(0, Verdict())
    with scanned(folder, seconds):
        for number in range(100):
            with suppress(InputError):
                session.judge(number, Verdict(True))
                kept += session.verdicts()[number].accepted is True
            time.sleep(0.02)
    print(f"Each new file held for {seconds:g} s: {kept} of 100 verdicts kept")
    with (folder / "verdicts.json").open():
        kept = 0
        for number in range(5):
            with suppress(InputError):
                session.judge(number, Verdict(False))
                kept += session.verdicts()[number].accepted is False
    print(f"verdicts.json held throughout: {kept} of 5 verdicts kept")


def main():
    seconds = float(sys.argv[1]) if sys.argv[1:] else 0.4
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        day(Path(temporary, "day"), seconds)
        verdicts(Path(temporary, "verdicts"), min(seconds, 0.4))


if __name__ == "__main__":
    main()
