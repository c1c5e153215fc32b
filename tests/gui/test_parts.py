"""Typed numbers, charts and messages, each by itself."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from experiments.charts import Chart, Field, Scale, Series
from gui.console.startup import Startup
from gui.display_check import explain
from gui.widgets.chart_view import ChartView
from gui.widgets.text import typed
from gui.widgets.theme import look
from hydro.errors import InputError


@pytest.mark.parametrize(
    ("text", "metres"), [("2", 0.6096), ("−0,5", -0.1524), ("30 cm", 0.3), ("1e2 mm", 0.1)]
)
def test_a_bare_number_is_in_the_units_of_the_screen(text, metres):
    look().choose(system="us")
    assert typed(text, "m") == pytest.approx(metres)


@pytest.mark.parametrize("text", ["", "ft", "nan", "inf", "1,250", "4 kg", "2 3", "4 furlong"])
def test_what_is_unclear_is_refused(text):
    with pytest.raises(InputError):
        typed(text, "m")


@pytest.mark.parametrize("depths", [[0.02], [0.01, 0.02, 0.08]])
def test_a_field_is_drawn_where_it_lies_and_its_scale_tells_the_truth(hands, depths):
    x, depths = np.array([-1.0, 0.0, 1.0]), np.array(depths)
    values = np.outer(depths == 0.02, [0.0, 0.0, 0.003])
    view = hands.show(ChartView())
    field = Field(Scale("Loss", "m"), x, depths, values)
    view.show_chart(Chart("Map", Scale("y", "m"), Scale("Depth", "m", reverse=True), field=field))
    hands.qtbot.wait(20)
    picture = view.canvas.grab().toImage()

    def colour(y):
        place = view.canvas.mapFromScene(view.plot.vb.mapViewToScene(QPointF(y, 0.0203)))
        return picture.pixelColor(place).getRgb()[:3]

    assert colour(0.98) == pytest.approx((253, 231, 37), abs=30)  # The ends of viridis.
    assert colour(-0.9) == pytest.approx((68, 1, 84), abs=30)
    assert view._bar.axis.range == pytest.approx([0, 0.003])
    assert view._bar.axis.autoSIPrefixScale == 1


def test_a_chart_with_nothing_finite_is_drawn_without_complaint(hands):
    view, none = hands.show(ChartView()), np.array([np.nan, -1.0, np.inf])
    series = (Series("a", none, none, "points", none), Series("b", none[:0], none[:0]))
    view.show_chart(Chart("Empty", Scale("x", log=True), Scale("y", "N", log=True), series))
    assert not view.grab().isNull()
    assert view.plot.getAxis("left").labelText == "y [N]"


def test_missing_libraries_are_named_with_their_packages():
    said = explain("libEGL.so.1: cannot open shared object file: No such file or directory")
    assert "libEGL.so.1" in said
    assert "libegl1" in said.partition("apt install")[2]
    assert "libxkbcommon-x11-0" in explain("libxkbcommon-x11.so.0: cannot open shared object")


def test_the_first_window_names_a_bad_rig_or_particular_and_stays_open(hands, tmp_path):
    startup = hands.show(Startup(str(tmp_path / "absent.toml"), tmp_path / "day", None))
    hands.click(startup, "Open the console")
    assert "absent.toml" in startup.fault.text()
    startup.rig.setEditText("sim:ramp")
    hands.type(startup.rig.lineEdit(), "sim:ramp", enter=False)
    startup.rig.lineEdit().editingFinished.emit()
    hands.type(startup.fields["tank.temperature"], "95")
    assert startup.fault.text().startswith("water temperature")
    assert startup.isVisible()
    assert not (tmp_path / "day").exists()
