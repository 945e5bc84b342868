"""The controls of the Review panel that choose what is shown. They decide nothing."""

import html
from collections.abc import Mapping

from qtpy.QtWidgets import QCheckBox, QLabel, QWidget

from porelife.session import COLOURINGS
from porelife_napari._boxes import ChoiceBox
from porelife_napari._controls import column, field, row
from porelife_napari._review_layers import BY_NUMBER
from porelife_napari._table import FILTERS


class ViewControls(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.filter = ChoiceBox({each: each for each in FILTERS}, "Which defects the table lists.")
        self.least = field("0", "The table lists only defects with at least this effective √area.")
        self.least.setMaximumWidth(56)
        self.colouring = ChoiceBox(
            {each: each for each in (*COLOURINGS, BY_NUMBER)}, "What the colour of a defect stands for."
        )
        self.map = ChoiceBox(
            tip="Colour the part's surface in 3D by its roughness, or by its deviation from the CAD model.\n"
            "Red is missing metal, and blue is extra metal. Only maps that the result has are listed."
        )
        self.slices = QCheckBox(
            "Three slices", toolTip="Show three linked slices under the image.", checked=True
        )
        self.legend = QLabel(wordWrap=True, toolTip="The colours of the defects in the image.")
        rows = [
            row("Show", self.filter, "from √area, µm", self.least, self.slices),
            row("Colour by", self.colouring, "Surface map", self.map),
        ]
        rows[0].layout().setStretchFactor(self.slices, 0)
        column(self, *rows, self.legend, stretch=self.legend).layout().setContentsMargins(0, 0, 0, 0)

    def offer_maps(self, names: list[str]) -> None:
        self.map.clear()
        self.map.addItem("none" if names else "none in this result")
        for name in names:
            self.map.addItem(name, name)
        self.map.setEnabled(bool(names))

    def show_legend(self, colours: Mapping[str, str]) -> None:
        self.legend.setText(
            " &nbsp;".join(
                f'<span style="color:{colour}">■</span>&nbsp;{html.escape(name).replace(" ", "&nbsp;")}'
                for name, colour in colours.items()
            )
        )
        self.legend.setVisible(self.colouring.currentText() != BY_NUMBER)
