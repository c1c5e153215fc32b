"""One of several charts, chosen by its title."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QLabel

from experiments.charts import Chart
from gui.widgets.chart_view import ChartView
from gui.widgets.theme import styled


class ChartPanel(ChartView):
    """The operator's choice is kept for as long as a chart of that title comes."""

    def __init__(self, owner: str, empty: str) -> None:
        super().__init__(empty=empty)
        self._charts: Sequence[Chart] = ()
        self._wanted: str | None = None
        self.chooser = styled(QComboBox(), "title")
        self.chooser.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.chooser.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.chooser.setMinimumWidth(100)
        self.chooser.setMaxVisibleItems(24)
        self.chooser.activated.connect(self._choose)
        self.owner = styled(QLabel(owner), "caption")
        self.heading.insertWidget(0, self.chooser)
        self.heading.addStretch()
        self.heading.addWidget(self.owner)
        self.chooser.hide()

    def show_charts(self, charts: Sequence[Chart]) -> None:
        titles = [chart.title for chart in charts]
        if titles != [chart.title for chart in self._charts]:
            self.chooser.clear()
            self.chooser.addItems(titles)
            self.chooser.setCurrentIndex(
                titles.index(self._wanted) if self._wanted in titles else 0
            )
            self.chooser.setVisible(len(titles) > 1)
            self.title.setVisible(len(titles) <= 1)
        self._charts = charts
        chart = charts[self.chooser.currentIndex()] if charts else None
        if chart is not self.chart:
            self.show_chart(chart)

    def _choose(self, index: int) -> None:
        self._wanted = self._charts[index].title
        self.show_charts(self._charts)
