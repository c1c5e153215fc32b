import codecs
import csv
import datetime
import re

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from hydro.errors import InputError
from sessions.tables import files
from sessions.tables.table import read_table, write_table

HEADER = "y [ft],head_loss [in],temperature [°C]\n"
BODY = "-0.5,1.25,15\n0.5,2.125,16\n1234.5,3,17\n"
CLEAN = HEADER + BODY
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SPACED = BODY.replace(",", "  ")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "t.csv"

    def read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, **options)

    return read


def assert_clean(table):
    assert_array_equal(table.column("y", "m"), np.array([-0.5, 0.5, 1234.5]) * 0.3048)
    assert_array_equal(table.column("head_loss", "m"), np.array([1.25, 2.125, 3]) * 0.0254)
    assert_array_equal(table.column("temperature", "degC"), [15, 16, 17])


ENCODINGS = [
    "utf-8-sig",
    "utf-16",
    "utf-16-le",
    "utf-16-be",
    "utf-32",
    "cp1252",
    "cp850",
    "macroman",
]
FORMS = {
    **{encoding: CLEAN.encode(encoding) for encoding in ENCODINGS},
    "big-endian mark": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "CRLF": CLEAN.replace("\n", "\r\n") + "\x1a",
    "CR": CLEAN.replace("\n", "\r").rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned tabs": HEADER.replace(",", "\t") + BODY.replace(",", "\t\t"),
    "comma and tab": CLEAN.replace(",", ",\t"),
    "padded": CLEAN.replace(",", " , "),
    "spaces": CLEAN.replace(",", " "),
    "spaces in names": " y (ft) Head loss (in H2O) temperature (deg C)\n" + SPACED,
    "spaces over units": "y  head loss  temperature\nft  in H2O  °C\n" + SPACED,
    "spaces, decimal commas": EUROPEAN.replace(";", " "),
    "bars": re.sub("(?m)^(?=.)|,", "|", HEADER + "---,---,---\n" + BODY),
    "pasted from a chat": f"```csv\n{CLEAN}```\n",
    "wide digits": CLEAN.replace("-0.5", "－０．５"),
    "semicolons": EUROPEAN,
    "tabs, decimal commas": EUROPEAN.replace(";", "\t"),
    "quoted decimal commas": re.sub("[^;\n]+", r'"\g<0>"', EUROPEAN).replace(";", ","),
    "sep line": "sep=;\n" + EUROPEAN,
    "title": 'Model 5, 10" draught, bare\nSpeed,4.0\n\n' + CLEAN,
    "padded title": "Wake survey,,\nSpeed,4,ft/s\n,,\n" + CLEAN,
    "long preamble": "key,1\n" * 20 + CLEAN,
    "comments": '# a "plan, b\n' + HEADER + "# 1,2,3\n" + BODY + "  # end",
    "commented header": "# made by numpy\n# " + CLEAN,
    "commented spaced header": "# " + CLEAN.replace(",", " "),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n \n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing on rows only": HEADER + BODY.replace("\n", ",\n"),
    "index column": "," + HEADER + re.sub("(?m)^(?=.)", "0,", BODY),
    "names": " Y (FT), Head  Loss[IN] ,TEMPERATURE{C}\n" + BODY,
    "units after a mark": '"y, ft",head loss / in,temperature in °C\n' + BODY,
    "row of units": "y,head_loss,temperature\nft,in,°C\n" + BODY,
    "row of bracketed units": "A title\ny,head_loss,temperature\n[ft],(in),[°C]\n" + BODY,
    "typographic minus": CLEAN.replace("-", "−"),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "European thousands": EUROPEAN.replace("1234,5", "1.234,5"),
    "spaced thousands": EUROPEAN.replace("1234,5", "1\u202f234,5"),
    "notes": HEADER[:-1] + ',note\n-0.5,1.25,15,"a; b,\n# c"\n0.5,2.125,16\n1234.5,3,17,5" off\n',
    "ditto marks": HEADER[:-1] + ",note\n" + BODY.replace("\n", ',"\n'),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it_reads_like_the_clean_one(read, form):
    table = read(FORMS[form])
    assert_clean(table)
    assert table.warnings == []


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (CLEAN + "\nEnd of data\nRows:,3\n", "lines 6, 7: left out as a footer"),
        (CLEAN + "Source: Report 101, 1967\n", "line 5: left out as a footer"),
        (CLEAN + "Mean,2.1,16\n", "line 5: left out as a summary"),
        (CLEAN.replace("\n0.5", "\n" + HEADER + "0.5"), "line 3: left out as a repeated header"),
        (CLEAN + "#7,2,3\n", "line 5: left out as a comment"),
        (HEADER + "-,-,-\n" + BODY, "line 2: left out as a row of units"),
        ("5,4\n" + CLEAN, "line 1: left out, as above the header"),
        (("Försök\n" + CLEAN).encode("cp1252"), "read as cp1252"),
    ],
)
def test_what_is_left_out_or_assumed_is_said(read, text, says):
    table = read(text)
    assert_clean(table)
    assert says in "".join(table.warnings)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "empty"),
        ("# nothing\n\n", "empty"),
        ("x [m],y [m]\n", "line 1: a header with no rows"),
        ("x,y\nm,m\n", "line 1: a header with no rows"),
        ("1,2\n3,4\n", "line 1: no header"),
        (bytes(range(256)) * 4, "binary"),
        (b"PK\x03\x04 cut short", "damaged"),
        ("x [m],y [m]\n1,2\n".encode("utf-16")[:-1], "cut short"),
        ("x" * 200_000, "limit"),
        ("x," * 3000 + "\n" + "1," * 3000, "limit"),
        ("x [m],X [m],x [ft]\n1,2,3\n", "columns 1 and 3 are each 'x'"),
        ("xx [m],y [m]\n1,2\n", '--column "x=xx"'),
        ("x,y\n1,2\n", "line 1: column 'x' has no unit"),
        ("x [s],y\n1,2\n", "line 1, column 'x': 's' is a time, not a length"),
        ("x [blorp],y\n1,2\n", "not a known unit"),
        ("x [m],y [m]\nft,m\n1,2\n", "is in m, but in ft"),
        ("x [m],y [m]\n1,2\nx [ft],y [ft]\n3,4\n", "line 3, column 'x'"),
        ("x [m],y,z\n1,2,3\n4,5\n6,7,8\n", "line 3: 2 cells under a header (line 1) of 3"),
        ("x [m] y z\n1 2 3\n4 5 6\n7 8", "line 4: 2 cells"),
        ("x [m] y note\n1 2 ok\n3 4 ok\n5 ok\n", "line 4: 2 cells"),
        ("x [m],y\n1,5,2,5\n3,5,4,5\n", "line 2: 4 cells"),
        ("x [m],y\n1,2\n,3\n", "line 3, column 'x': the value is missing"),
        ("x [m],y\n1,2\n#N/A,3\n", "line 3, column 'x': the value is missing"),
        ("x [m],y\n1,2\n#DIV/0!,3\n", "'#DIV/0!' is not a number"),
        ("x [m],y\n1,2\nO.5,3\n", "line 3, column 'x': 'O.5' is not a number"),
        ("x [m],y\n1,2\ninf,inf\n", "'inf' is not a number"),
        ("x [m],y\n1,2\n1_0,3\n", "'1_0' is not a number"),
        ("x [m],y\n1,2\n3 ft,3\n", "'3 ft' is not a number"),
        ("x [m],y\n1,2\n1e999,3\n", "too large"),
        ("x [m]\ty\n1,234\t2\n", "could be 1234 or 1.234"),
        ("x [m];y\n1.234;2,5\n", "could be 1234 or 1.234"),
        ("x [m]\ty\n3.91\t2\n3,915\t2\n", "line 3, column 'x': '3,915' could be"),
        ("x [m];y\n1,5;2\n2.5;2\n", "another decimal mark"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_what_is_unclear_is_refused_with_the_place_and_cause(read, text, says):
    with pytest.raises(InputError, match=r"t\.csv") as refusal:
        read(text).column("x", "m")
    assert says in str(refusal.value)


def test_a_missing_file_a_folder_and_a_huge_file_are_refused(tmp_path, read, monkeypatch):
    with pytest.raises(InputError, match="no such file"):
        read_table(tmp_path / "none.csv")
    with pytest.raises(InputError, match="folder"):
        read_table(tmp_path)
    monkeypatch.setattr(files, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="limit"):
        read(CLEAN)


def test_missing_values_are_nan_where_allowed(read):
    table = read("x [m],y\n-,1\nNaN,2\n\n,3\nn/a,4\n–,5\n2,6\n")
    assert_array_equal(table.column("x", "m", missing=True), [np.nan] * 5 + [2])
    assert table.lines == [2, 3, 5, 6, 7, 8]


def test_other_columns_settle_a_doubtful_decimal_mark(read):
    assert read("x\ty\n1,234\t0,5\n").column("x", None) == [1.234]
    alone = read("x;y\n1,234;5\n")
    assert alone.column("x", None) == [1.234]
    assert "not as thousands" in alone.warnings[0]


def test_names_match_in_any_spelling_but_the_exact_one_wins(read):
    table = read("P Center (Pa),u [m/s],U [ft/s],F (port),F (stbd),date\n1,2,3,4,5,1954-02-05\n")
    assert table.names == ["P Center", "u", "U", "F (port)", "F (stbd)", "date"]
    assert "p_centre" in table
    assert [table.unit(name) for name in ("p_centre", "u", "U", "date")] == [
        *("Pa", "m/s", "ft/s", None)
    ]
    assert table.text("date") == ["1954-02-05"]


def test_options_supply_names_and_units(read):
    table = read("V,Z\n1,2\n", names={"u": "v", "depth": "Z"}, units={"V": "fps", "depth": "mm"})
    assert (table.column("u", "m/s"), table.column("depth", "m")) == ([0.3048], [0.002])
    assert "v" not in table
    assert "not used" in read(CLEAN, units={"z": "m"}).warnings[0]
    assert_clean(read(CLEAN, units={"y": "feet"}))
    with pytest.raises(InputError, match="is in ft, but --unit says m"):
        read(CLEAN, units={"y": "m"})


def test_a_plan_keeps_rows_that_hold_only_words(read):
    table = read("kind,speed [m/s],note\nzero,,first\nmax,1.5,\nzero,,\n")
    assert table.text("kind") == ["zero", "max", "zero"]


def test_a_single_column_and_names_like_numbers_or_units_are_read(read):
    assert_array_equal(read("head loss [m]\n1,5\n2,25\n").column("head_loss", "m"), [1.5, 2.25])
    assert read("Tank, run 3\nu,v\n1,2\n").names == ["u", "v"]
    assert read("time,1,2\n0,5,6\n1,7,8\n").names == ["time", "1", "2"]


def test_names_in_another_script_survive_their_code_page(read):
    text = "скорость буксировки;сопротивление модели\n1,5;2,5\n".encode("cp1251")
    assert read(text).column("сопротивление модели", None) == [2.5]


def test_a_workbook_reads_like_text_and_keeps_its_row_numbers(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        book.add_worksheet("Cover").write(0, 0, "Model 5")
        sheet = book.add_worksheet("Wake")
        sheet.write_row(2, 1, [*HEADER.strip().split(","), "day"])
        for row, line in enumerate(BODY.splitlines(), 3):
            sheet.write_row(row, 1, [*map(float, line.split(",")), datetime.date(2020, 1, row)])
        book.add_worksheet("Old").write_column(0, 0, ["x", 1])
    table = read_table(tmp_path / "t.xlsx")
    assert_clean(table)
    assert table.lines == [4, 5, 6]
    assert "read the sheet 'Wake', and not 'Old'" in table.warnings[0]


def test_a_sheet_with_a_far_stray_cell_is_refused_before_it_is_loaded(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["x", 1])
        sheet.write(3000, 16000, 1)
    with pytest.raises(InputError, match="stray cells"):
        read_table(tmp_path / "t.xlsx")


def test_other_peoples_tables_lose_no_row(outside):
    for path in outside.rglob("*.csv"):
        assert len(read_table(path)) == len(path.read_text("utf-8").splitlines()) - 1
    assert read_table(outside / "ntnu_run/slepelog.csv").column("wagon position", None)[0] == 1
    assert len(read_table(outside / "nasa_probe/16328-1_M100.pcf")) == 490 + 95


ROWS = st.lists(
    st.tuples(*[st.floats(allow_infinity=False, allow_nan=False)] * 2), min_size=1, max_size=6
)


@given(
    ROWS,
    st.sampled_from([",.", ";.", ";,", "\t.", " .", "|."]),
    st.sampled_from(["", "Title\n", "# a, b; c\n\n", "Model 5, run 3\n"]),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_any_dialect_gives_the_numbers_bit_for_bit(read, rows, marks, title, encoding, ending):
    lines = ["a [m]:b [°]", *(f"{a!r}:{b!r}" for a, b in rows)]
    text = title + "\n".join(lines).replace(".", marks[1]).replace(":", marks[0])
    table = read(text.replace("\n", ending).encode(encoding))
    assert list(zip(table.column("a", "m"), table.column("b", "deg"), strict=True)) == rows


PIECES = [*',;\t "#\n\n\n-[]()=|.', "x", "m", "1", "2.5", "1,234", "sep=", "Total", "\u00a0"]


@given(st.binary(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=30).map("".join))
def test_any_file_gives_a_table_or_a_refusal(read, content):
    try:
        table = read(content)
        sizes = {len(table.column(name, None, missing=True)) for name in table.names}
    except InputError:
        return
    assert sizes <= {len(table)}


@given(st.lists(st.floats(allow_infinity=False), min_size=1, max_size=6))
def test_written_numbers_read_back_bit_for_bit(read, values):
    path = read(CLEAN).path
    write_table(path, {"u [m/s]": values, "v [m/s]": values})
    assert_array_equal(read_table(path).column("u", "m/s", missing=True), values)


def test_written_text_is_never_a_formula_or_a_comment(tmp_path):
    notes = ["=1+1", "#3", 'a, "b"']
    write_table(tmp_path / "t.csv", {"note": notes, "valid": np.array([True, False, True])})
    rows = list(csv.reader((tmp_path / "t.csv").read_text("utf-8").splitlines()))
    assert rows[1:] == [["'=1+1", "1"], ["'#3", "0"], ['a, "b"', "1"]]
    assert read_table(tmp_path / "t.csv").text("note") == notes


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "t.csv"
    write_table(path, {"a": [1]})
    with pytest.raises(ValueError, match="shorter"):
        write_table(path, {"a": [1, 2], "b": [1]})
    with pytest.raises(InputError, match="cannot be written"):
        write_table(tmp_path / "none" / "t.csv", {"a": [1]})
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text("utf-8") == "a\n1\n"


def test_a_run_file_of_a_session_points_to_the_sessions_folder(tmp_path):
    (runs := tmp_path / "day" / "runs").mkdir(parents=True)
    (runs / "0001.h5").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(64))
    with pytest.raises(InputError, match=r"give its folder, .*day$"):
        read_table(runs / "0001.h5")
