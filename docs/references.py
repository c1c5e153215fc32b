"""A MkDocs hook that fills in the two reference pages from the program itself."""

import subprocess
import sys
from typing import Any

import towtank
import towtank.drivers


def on_page_markdown(markdown: str, **_: Any) -> str:
    for marker, write in (("<!-- commands -->", _commands), ("<!-- api -->", _api)):
        if marker in markdown:
            markdown = markdown.replace(marker, write())
    return markdown


def _commands() -> str:
    line = [sys.executable, "-X", "utf8", "-m", "typer", "--app", "app", "towtank.cli"]
    line += ["utils", "docs", "--name", "towtank"]
    text = subprocess.run(line, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout
    # The page has a title already.
    return "#" + text


def _api() -> str:
    parts = []
    for module in (towtank, towtank.drivers):
        parts += [f"## `{module.__name__}`", module.__doc__ or ""]
        parts += [f"::: {module.__name__}.{name}" for name in module.__all__]
    return "\n\n".join(parts)
