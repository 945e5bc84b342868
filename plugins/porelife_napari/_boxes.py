"""Boxes to choose from."""

from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QComboBox, QFileDialog, QStyle, QStyleOptionComboBox, QStylePainter

from porelife.session import card_titles

_NO_MATERIAL = "No material"
_MATERIAL_TIP = "The material card, which holds the fatigue limit and the constants of the life models."
_FROM_HARDNESS = "Another steel or titanium alloy, from its hardness"
_CARD_FILE = "Your own card, from a file…"
_LIST_MARGIN = 40  # pixels, for the scroll bar and the padding


class ChoiceBox(QComboBox):
    """An entry may stand for a value other than its text. The open list shows each text in full."""

    def __init__(self, titles: Mapping[Any, str] | None = None, tip: str = "") -> None:
        super().__init__(
            sizeAdjustPolicy=QComboBox.AdjustToMinimumContentsLengthWithIcon,
            minimumContentsLength=7,
            maxVisibleItems=20,
            toolTip=tip,
        )
        for value, title in (titles or {}).items():
            self.addItem(title, value)

    def show_value(self, value: Any) -> None:
        """None is the first entry."""
        self.setCurrentIndex(0 if value is None else self.findData(value))

    def wheelEvent(self, event: Any) -> None:
        """Scrolling past it must not change a decision or a load."""
        event.ignore()

    def showPopup(self) -> None:
        widths = [self.fontMetrics().horizontalAdvance(self.itemText(index)) for index in range(self.count())]
        self.view().setMinimumWidth(max(widths, default=0) + _LIST_MARGIN)
        super().showPopup()

    def paintEvent(self, event: Any) -> None:
        """Qt would cut a long text off without a sign that there is more. A name in brackets stays."""
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        room = self.style().subControlRect(QStyle.CC_ComboBox, option, QStyle.SC_ComboBoxEditField, self)
        start, bracket, name = option.currentText.partition(" (")
        metrics = self.fontMetrics()
        width = room.width() - metrics.horizontalAdvance(bracket + name)
        option.currentText = metrics.elidedText(start, Qt.ElideRight, width) + bracket + name
        with QStylePainter(self) as painter:
            painter.drawComplexControl(QStyle.CC_ComboBox, option)
            painter.drawControl(QStyle.CE_ComboBoxLabel, option)


class MaterialBox(ChoiceBox):
    """Its value is the name or the path of a card. Whole alloys stand before the published materials."""

    def __init__(self, *, offers_hardness: bool = True, tip: str = _MATERIAL_TIP) -> None:
        super().__init__({None: _NO_MATERIAL}, tip)
        self._tip = tip
        self.addItem(_CARD_FILE)
        if offers_hardness:
            self.addItem(_FROM_HARDNESS)
        self._titles: dict[str, str] = {}
        for of_whole_alloys in (True, False):
            self.insertSeparator(self.count())
            self._titles |= (titles := card_titles(of_whole_alloys=of_whole_alloys))
            for name, title in titles.items():
                self.addItem(title, name)
        self._before = 0
        self.currentIndexChanged.connect(self._changed)
        self.activated.connect(self._ask_for_file)

    @property
    def is_from_hardness(self) -> bool:
        return bool(self.currentText() == _FROM_HARDNESS)

    @property
    def takes_hardness(self) -> bool:
        """A card file may be that of a whole alloy. If it is not, the library refuses the hardness."""
        name = self.currentData()
        return self.is_from_hardness or bool(name and name not in card_titles(of_whole_alloys=False))

    def offer(self, card: str) -> None:
        if self.findData(card) < 0:
            self.insertItem(1, "/".join(PureWindowsPath(card).parts[-2:]), card)
            self._changed()

    def show_card(self, card: str | None, *, from_hardness: bool = False, stored: str | None = None) -> None:
        """The name of a result's `stored` card stands first, in the place of no material."""
        self.setItemText(
            0, f"As in the result: {self._titles.get(stored, stored)}" if stored else _NO_MATERIAL
        )
        if stored:
            self.setCurrentIndex(0)
        elif card:
            self.offer(card)
            self.show_value(card)
        else:
            self.setCurrentIndex(self.findText(_FROM_HARDNESS) if from_hardness else 0)
        self._changed()

    def _changed(self, _: object = None) -> None:
        if self.currentText() != _CARD_FILE:
            self._before = self.currentIndex()
        name = self.currentData()
        self.setToolTip(f"{self._tip}\n{self.currentText()}" + (f"\nCard: {name}" if name else ""))

    def _ask_for_file(self, _: object = None) -> None:
        if self.currentText() != _CARD_FILE:
            return
        if path := QFileDialog.getOpenFileName(self, "Material card", filter="Cards (*.toml)")[0]:
            self.offer(path)
            self.show_value(path)
        else:
            self.setCurrentIndex(self._before)
