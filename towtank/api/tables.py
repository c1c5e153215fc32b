"""Reading a table of the user's own."""

from collections.abc import Mapping
from pathlib import Path

from sessions.tables import table
from towtank.api.calls import Place, public


class Table(table.Table):
    """Named columns from a file, as `read_table` gives them."""

    column = public(table.Table.column)
    text = public(table.Table.text)
    unit = public(table.Table.unit)


@public
def read_table(
    path: Place,
    *,
    units: Mapping[str, str] | None = None,
    names: Mapping[str, str] | None = None,
    may_be_cut: bool = False,
) -> Table:
    """Read a table in text or in a workbook, as every command does.

    Parameters
    ----------
    path : path
        The file.
    units : dict, optional
        The unit of each column whose header has none.
    names : dict, optional
        The file's name for each column that you will ask for by another.
    may_be_cut : bool, optional
        Drop, with a warning, a last row that a logger left unfinished.

    Returns
    -------
    Table
        `column(name, unit)` gives a column's numbers in that unit, and with `missing=True` it
        allows gaps, as NaN. `text(name)` gives its cells and `unit(name)` its unit as written.
        The table also has `names` and `warnings`.

    Raises
    ------
    InputError
        If the file cannot be read as a table.

    Examples
    --------
    >>> _ = Path("runs.csv").write_text("Vm [ft/s]\\n5\\n10\\n")
    >>> towtank.read_table("runs.csv", names={"speed": "Vm"}).column("speed", "m/s")
    array([1.524, 3.048])
    """
    return Table(Path(path), dict(units or {}), dict(names or {}), may_be_cut)
