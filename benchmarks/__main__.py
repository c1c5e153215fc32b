"""`python benchmarks [NAME...]` runs every benchmark, or those named, each in its own process."""

import os
import subprocess
import sys
from pathlib import Path

scripts = {path.stem: path for path in sorted(Path(__file__).parent.glob("[a-z]*.py"))}
if unknown := set(sys.argv[1:]) - set(scripts):
    sys.exit(f"There is no benchmark {', '.join(unknown)}; choose from {', '.join(scripts)}")
failed = False
for name in sys.argv[1:] or scripts:
    print(f"\n== {name}", flush=True)
    environment = {
        key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"
    }
    failed |= subprocess.run([sys.executable, "-P", scripts[name]], env=environment).returncode != 0
sys.exit(failed)
