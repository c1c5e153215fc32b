"""Asking for a file without stopping the console, and saving a plot as a picture or numbers."""

import csv
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMenu, QMessageBox, QWidget

from experiments.charts import Chart, Scale
from gui.widgets.theme import look
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.units.display import System, shown
from sessions.disk import whole


def ask_path(
    parent: QWidget,
    title: str,
    then: Callable[[Path], object],
    *,
    kinds: str = "",
    save_as: Path | None = None,
) -> QFileDialog:
    """Without `kinds`, for a folder. It is not modal, so that Stop stays within reach."""
    dialog = QFileDialog(parent.window(), title, filter=kinds)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setOption(QFileDialog.Option.DontUseNativeDialog)
    if save_as:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(save_as.suffix)
        dialog.selectFile(str(save_as))
    else:
        mode = QFileDialog.FileMode
        dialog.setFileMode(mode.ExistingFile if kinds else mode.Directory)

    def chosen(name: str) -> None:
        try:
            then(Path(name))
        except InputError as error:
            box = QMessageBox(QMessageBox.Icon.Warning, title, str(error), parent=parent.window())
            box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            box.setModal(False)
            box.show()

    dialog.fileSelected.connect(chosen)
    dialog.show()
    return dialog


def plot_menu(plot: QWidget, charts: Sequence[Chart]) -> QMenu:
    """What is saved is the plot as it stands now, however long the choice of a name takes."""
    menu, picture = QMenu(plot), plot.grab()
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    title = charts[0].title if len(charts) == 1 else "signals"
    stem = "-".join("".join(c if c.isalnum() else " " for c in title.lower()).split()) or "plot"

    def draw(path: Path) -> None:
        if not picture.save(str(path), "PNG"):
            raise InputError(f"{path}: cannot write it; choose another folder")

    def write(path: Path) -> None:
        save_numbers(charts, path, look().system)

    menu.addAction(
        "Save as a picture…",
        lambda: ask_path(
            plot, "Save the picture", draw, kinds="*.png", save_as=Path(f"{stem}.png")
        ),
    )
    menu.addAction(
        "Save its numbers…",
        lambda: ask_path(
            plot, "Save the numbers", write, kinds="*.csv", save_as=Path(f"{stem}.csv")
        ),
    )
    return menu


def save_numbers(charts: Sequence[Chart], path: Path, system: System) -> None:
    """Columns side by side, each with its unit, in the units of the screen."""
    columns = [column for chart in charts for column in _columns(chart, system)]
    try:
        with whole(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(name for name, _ in columns)
            for row in zip_longest(*(values for _, values in columns), fillvalue=np.nan):
                writer.writerow(f"{value:.10g}" if np.isfinite(value) else "" for value in row)
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror}); choose another") from None


def _columns(chart: Chart, system: System) -> Iterator[tuple[str, Floats]]:
    def column(owner: str, scale: Scale, values: Floats, step: str = "") -> tuple[str, Floats]:
        unit = shown(scale.unit, system)
        name = unit.label(": ".join(filter(None, [owner, step + scale.label])))
        return name, np.ravel(values) * unit.scale + (0 if step else unit.offset)

    if field := chart.field:
        x, y = np.meshgrid(field.x, field.y)
        yield from (column("", chart.x, x), column("", chart.y, y))
        yield column("", field.scale, field.values)
    for series in chart.series:
        yield from (column(series.name, chart.x, series.x), column(series.name, chart.y, series.y))
        if series.error is not None:
            yield column(series.name, chart.y, series.error, "95 % half-width of ")
    if arrows := chart.arrows:
        yield from (column(arrows.name, chart.x, arrows.x), column(arrows.name, chart.y, arrows.y))
        yield column(arrows.name, chart.x, arrows.dx, "change in ")
        yield column(arrows.name, chart.y, arrows.dy, "change in ")
