"""Where the `towtank` command starts, before any package that could be shadowed is imported."""

import sys
from pathlib import Path

from towtank.code_pages import spell_out_missing_signs
from towtank.shadowing import shadowed


def main() -> None:
    # `python -m towtank` puts the working folder first, though nothing is wanted from it.
    if Path(sys.path[0]).resolve() == Path.cwd() != Path(__file__).resolve().parent.parent:
        del sys.path[0]
    spell_out_missing_signs()
    if problem := shadowed("gui"):
        print(f"Error: {problem}", file=sys.stderr)
        sys.exit(2)

    from towtank import cli

    cli.main()


if __name__ == "__main__":
    main()
