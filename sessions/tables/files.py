"""A table's file as lines of text or as worksheets, whatever its encoding or its name."""

import codecs
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from calibration.held_files import patiently
from hydro.errors import InputError

MAX_BYTES = 500_000_000
MAX_LINES = 10_000_000
MAX_SHEET_CELLS = 30_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROLS = [chr(code) for code in (*range(9), *range(14, 32))]
_UNIT_SIGNS = re.compile(r"°[CF\])]|(?:m|ft|in|s)[²³]|µ[mVs]")
_SAVE_AS = "save it as CSV or xlsx"


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; name a table file in it")
        if path.stat().st_size <= MAX_BYTES:
            with patiently(lambda: path.open("rb")) as file:
                data = file.read(MAX_BYTES + 1)
            if len(data) <= MAX_BYTES:
                return data
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the name and the folder") from None
    except OSError as error:
        cure = "check its permissions, and close it in other programs"
        raise InputError(f"{path}: cannot be read ({error.strerror}); {cure}") from None
    raise InputError(f"{path}: larger than the limit of {MAX_BYTES // 10**6} MB; split it")


def _code_page(data: bytes) -> str:
    """The likeliest legacy encoding. Numbers are the same in all of them."""
    sample = b"\n".join(line for line in data[:200_000].splitlines() if not line.isascii())
    if re.search(rb"[\x80-\xff]{4}", sample):
        # Whole words outside ASCII: another script. On a few accents the detector only guesses.
        from charset_normalizer import from_bytes

        pages = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950", "cp1250", "cp1252"]
        if best := from_bytes(sample, cp_isolation=pages).best():
            return best.encoding
    return max(
        ("cp1252", "cp850", "mac_roman"),
        key=lambda page: len(_UNIT_SIGNS.findall(sample.decode(page, "replace"))),
    )


def _decode(path: Path, data: bytes, warnings: list[str]) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if not encoding and abs(even - odd) > len(data[:2000]) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path}: cut short, or not {encoding} text; {_SAVE_AS}") from None
    page = _code_page(data)
    text = data.removeprefix(codecs.BOM_UTF8).decode(page, "replace")
    if not _UNIT_SIGNS.sub("", text).isascii():
        warnings.append(f"{path}: not UTF-8, so read as {page}; names and notes may be misspelt")
    return text


def text_lines(path: Path, data: bytes, warnings: list[str]) -> list[str]:
    if data.startswith(b"\x89HDF") and path.parent.name == "runs":
        raise InputError(f"{path}: one run of a session; give its folder, {path.parent.parent}")
    text = _decode(path, data, warnings).rstrip("\x1a")
    for invisible in "\ufeff\u200b\u200e\u200f\u2060":
        text = text.replace(invisible, "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if found := [at for at in map(text.find, _CONTROLS) if at >= 0]:
        line = text.count("\n", 0, min(found)) + 1
        raise InputError(f"{path}, line {line}: binary data, not a table of text; {_SAVE_AS}")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: more than the limit of {MAX_LINES:,} lines; split it")
    return text.split("\n")


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _check_size(path: Path, data: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one stray far cell could exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{path}: unpacks to more than {MAX_BYTES // 10**6} MB; split it")
        for name in archive.namelist():
            if "worksheets/" in name:
                xml = archive.read(name)
                columns = set(re.findall(rb' r="([A-Z]{1,3})\d', xml))
                width = max((_column_number(letters) for letters in columns), default=0)
                height = max(map(int, re.findall(rb'row r="(\d{1,9})"', xml)), default=0)
                if width * height > MAX_SHEET_CELLS:
                    raise InputError(
                        f"{path}: a sheet spans {height:,} rows by {width:,} columns, over the "
                        f"limit of {MAX_SHEET_CELLS:,} cells; delete stray cells, or save it as CSV"
                    )


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(reversed(letters)))


def _cell_text(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def sheets(path: Path, data: bytes) -> Iterator[tuple[str, list[list[str]]]]:
    """The name and the rows, from row 1, of each visible worksheet."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if data.startswith(b"PK"):
            _check_size(path, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for sheet in book.sheets_metadata:
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet:
                rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                left = min((_first_filled(row) for row in rows), default=0)
                yield sheet.name, [list(map(_cell_text, row[left:])) for row in rows]
    except InputError:
        raise
    except Exception as error:  # Damage surfaces as zip, zlib, XML and calamine errors alike.
        cause = "not a workbook, damaged, or locked by a password"
        raise InputError(f"{path}: {cause} ({error}); {_SAVE_AS}") from None


def _first_filled(row: Sequence[object]) -> int:
    return next((index for index, value in enumerate(row) if value != ""), len(row))
