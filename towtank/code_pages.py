"""Output to a pipe or a file on Windows is in a code page, which lacks signs such as Δ and ₂."""

import codecs
import io
import sys
import unicodedata

_SIGNS = {
    **dict.fromkeys("−–—‐‑─━", "-"),  # As "?", a minus would change the number.
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "≠": "!=",
    "±": "+/-",
    "×": "x",
    "·": "*",
    "⁄": "/",
    "→": "->",
    "←": "<-",
    "√": "sqrt",
    "∞": "inf",
    "°": "deg",
    "∇": "Vol",
    "′": "'",
    "’": "'",
    "µ": "u",
    "μ": "u",
    "λ": "lambda",
    "∆": "Delta",
    "‰": "per mille",
}


def spell_out_missing_signs() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell")


def printable(text: str) -> str:
    """For a script, whose output is not ours to reconfigure."""
    page = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(page, "spell").decode(page)


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object
    signs = (_plain(text[at], text[at - 1 : at]) for at in range(error.start, error.end))
    return "".join(signs), error.end


def _plain(sign: str, before: str) -> str:
    if sign in _SIGNS:
        return _SIGNS[sign]
    words = unicodedata.name(sign, "").split()
    if words[:1] == ["GREEK"] and len(words) == 4:
        return words[3].title() if sign.isupper() else words[3].lower()
    parts = (
        each for each in unicodedata.normalize("NFKD", sign) if not unicodedata.combining(each)
    )
    plain = "".join(each if each.isascii() else _SIGNS.get(each, "?") for each in parts)
    # 10⁶ must not become 106.
    return f"^{plain}" if _raised(sign) and not _raised(before) else plain


def _raised(sign: str) -> bool:
    return bool(sign) and unicodedata.decomposition(sign).startswith("<super>")


codecs.register_error("spell", _spell)
