"""Where the `towtank` command starts, before any package that could be shadowed is imported."""

import io
import sys
from pathlib import Path

from towtank.shadowing import shadowed


def main() -> None:
    # `python -m towtank` puts the working folder first, though nothing is wanted from it.
    if Path(sys.path[0]).resolve() == Path.cwd() != Path(__file__).resolve().parent.parent:
        del sys.path[0]
    if problem := shadowed("gui"):
        print(f"Error: {problem}", file=sys.stderr)
        sys.exit(2)
    # Output sent to a file on Windows is in a code page, which lacks signs such as Δ and ₂.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")

    from towtank import cli

    cli.main()


if __name__ == "__main__":
    main()
