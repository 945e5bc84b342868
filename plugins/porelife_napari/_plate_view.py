"""The map of a build plate, with the specimens of the location that is clicked."""

from typing import Any

import qtpy.QtWidgets  # noqa: F401  (matplotlib takes the Qt binding that is loaded first)
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from qtpy.QtCore import Qt, Signal
from qtpy.QtWidgets import QHeaderView, QSplitter, QTableWidget, QTableWidgetItem, QWidget

from porelife import Study
from porelife.session import (
    draw_plate,
    location_at,
    plate_locations,
    plate_measures,
    plate_specimens,
    specimen_table,
)
from porelife_napari._boxes import ChoiceBox
from porelife_napari._controls import column, row, text


class PlateView(QWidget):
    study: Study
    picked = Signal()  # `specimen` is to be opened

    def __init__(self) -> None:
        super().__init__()
        self.location: str | None = None
        self.specimen: dict[str, Any] = {}
        self._rows: list[dict[str, Any]] = []
        self.measure = ChoiceBox(tip="What the colours show. Dark is worse.")
        self.build = ChoiceBox(tip="One build, or the mean of all builds at each location.")
        self.figure = Figure(dpi=90, layout="compressed")
        self.canvas = FigureCanvasQTAgg(self.figure)  # type: ignore[no-untyped-call]
        self.canvas.setMinimumSize(200, 200)
        self.advice = text()
        self.table = QTableWidget(
            editTriggers=QTableWidget.NoEditTriggers,
            selectionBehavior=QTableWidget.SelectRows,
            selectionMode=QTableWidget.SingleSelection,
        )
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.Stretch)
        below = column(QWidget(), self.advice, self.table, stretch=self.table)
        below.layout().setContentsMargins(0, 0, 0, 0)
        split = QSplitter(Qt.Vertical, childrenCollapsible=False)
        for part in (self.canvas, below):
            split.addWidget(part)
        split.setSizes([2000, 1000])
        column(self, row("Colour", self.measure, "Build", self.build), split, stretch=split)
        self.measure.activated.connect(self._draw)
        self.build.activated.connect(self._draw)
        self.canvas.mpl_connect("button_press_event", self._clicked)
        self.table.cellClicked.connect(self._pick)

    def show_study(self, study: Study) -> None:
        self.study = study
        self.location = None
        self.specimen = {}
        self.measure.clear()
        for name, title in plate_measures(study).items():
            self.measure.addItem(title, name)
        self.build.clear()
        self.build.addItem("All builds")
        for build in study.tables["specimens"]["build"].unique():
            self.build.addItem(build, build)
        self._draw()

    def _draw(self, _: object = None) -> None:
        self.figure.clear()
        self.axes = self.figure.add_subplot()
        draw_plate(self.axes, self.study, self.build.currentData(), self.measure.currentData())
        (self._ring,) = self.axes.plot([], [], "o", ms=30, mfc="none", mec="#2d7dd2", mew=2, zorder=0)
        self._list_specimens()

    def _list_specimens(self) -> None:
        build = self.build.currentData()
        places = plate_locations(self.study, build)
        if self.location not in places.index:
            self.location = None
        self._ring.set_data(*places[places.index == self.location].to_numpy().T)
        self.canvas.draw_idle()  # type: ignore[no-untyped-call]
        specimens = plate_specimens(self.study, build, self.location)
        self._rows = specimens.to_dict("records")
        headings, *lines = specimen_table(specimens)
        self.table.clear()
        self.table.setColumnCount(len(headings))
        self.table.setRowCount(len(lines))
        self.table.setHorizontalHeaderLabels(headings)
        for index, cells in enumerate(lines):
            for place, cell in enumerate(cells):
                item = QTableWidgetItem(cell)
                item.setToolTip(cell)
                item.setTextAlignment(Qt.AlignCenter)
                self.table.setItem(index, place, item)
        self.advice.setText(
            "Click a location on the map, or a specimen below."
            if self.location is None
            else f"The specimens at {self.location}. Click one to review it."
        )

    def _clicked(self, event: Any) -> None:
        if event.inaxes is not self.axes:
            return
        self.location = location_at(self.study, self.build.currentData(), event.xdata, event.ydata)
        self._list_specimens()
        if self.location is not None and len(self._rows) == 1:
            self.table.selectRow(0)
            self._pick(0)

    def _pick(self, index: int, _: int = 0) -> None:
        self.specimen = self._rows[index]
        self.picked.emit()
