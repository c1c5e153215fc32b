"""The views that a live console and a replay share."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget

from gui.views.result_page import ResultPage
from gui.views.signals_page import SignalsPage, StripCard
from gui.views.tables_page import TablesPage
from gui.widgets.chart_panel import ChartPanel


class Pages(QTabWidget):
    def __init__(self) -> None:
        super().__init__()
        self.day = ChartPanel("Session", "The session's picture fills in as the runs are made")
        self.run = ChartPanel("", "A run is drawn here as it is measured")
        self.trend = ChartPanel("", "The number and its interval are drawn here as they settle")
        self.compare = ChartPanel("", "To lay runs over each other, Ctrl-click them under Runs")
        self.card = StripCard()
        self.signals = SignalsPage(self.card)
        self.result = ResultPage()
        self.tables = TablesPage()
        self.charts = QSplitter()
        self.charts.addWidget(self.day)
        self.charts.addWidget(self.trend)
        self.charts.addWidget(self.run)
        self.trend.hide()
        self.overview = QSplitter(Qt.Orientation.Vertical)
        self.overview.addWidget(self.charts)
        self.overview.addWidget(self.card)
        self.addTab(self.overview, "Overview")
        self.addTab(self.signals, "Signals")
        self.addTab(self.result, "Result")
        self.addTab(self.tables, "Tables")
        self.addTab(self.compare, "Compare")
        self.shares = {self.overview: [560, 400], self.signals: [580, 380]}
        """How each page that holds the strips was last divided."""
        self.overview.setSizes(self.shares[self.overview])
        for splitter in self.shares:
            splitter.splitterMoved.connect(self._note_shares)
        self.currentChanged.connect(self._lend_strips)

    def _note_shares(self) -> None:
        if isinstance(page := self.currentWidget(), QSplitter):
            self.shares[page] = page.sizes()

    def _lend_strips(self) -> None:
        page = self.currentWidget()
        if isinstance(page, QSplitter) and page in self.shares:
            page.insertWidget(0 if page is self.signals else 1, self.card)
            page.setSizes(self.shares[page])
