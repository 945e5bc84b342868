"""The Limits tab of the Review panel: acceptance limits for the whole part, and for zones that are drawn."""

from itertools import count
from typing import Any

from qtpy.QtWidgets import QLineEdit

from porelife import InputError
from porelife.session import LIMITS
from porelife_napari._boxes import ChoiceBox
from porelife_napari._controls import button, field, guarded, number_in, row, text
from porelife_napari._fields import SettingFields, as_typed
from porelife_napari._review_parts import Page, busy

_PLANES = {1: "across y", 2: "across x", 0: "across z"}
_OF_WHOLE_PART = tuple(name for name in LIMITS if name != "zones")


class LimitsTab(Page):
    """It shows the limits of one place at a time. A zone that is not yet applied has no entry in the job."""

    def __init__(self, panel: Any) -> None:
        super().__init__()
        self.panel = panel
        self._zone: str | None = None
        self._applied: Any = None
        self.place = ChoiceBox(tip="The whole part, or a zone. The whole part's limits also hold in a zone.")
        self.plane = ChoiceBox(_PLANES, "The slice in which the zone is drawn.")
        self.draw = button("Draw a zone", self._draw, "Then drag a rectangle in the image.", checkable=True)
        self.name = field("", "The zone's name, as the report shows it.")
        tip = "Where the zone {} along {}, in µm from the first voxel. With both ends empty it has no ends."
        self.ends = {
            axis: (field("no end", tip.format("starts", axis)), field("no end", tip.format("ends", axis)))
            for axis in "zyx"
        }
        spans = [row(f"{axis} from, µm", first, "to", last) for axis, (first, last) in self.ends.items()]
        self.zone_rows = [row(row("Name", self.name), spans[0]), row(*spans[1:])]
        self.fields = SettingFields(*_OF_WHOLE_PART)
        self.readings = text()
        self.buttons = {
            "Apply": button("Apply", self.apply, "Judge the part by these limits."),
            "Remove": button("Remove the zone", self._remove, "Take this zone and its limits away."),
        }
        self.fill(
            row("Limits for", self.place, self.draw, "in a slice", self.plane),
            *self.zone_rows,
            self.fields,
            row(*self.buttons.values()),
            self.readings,
        )
        self.place.activated.connect(guarded(self._chose_place))
        self.fields.changed.connect(panel.show_verdict)
        for edit in self.findChildren(QLineEdit):
            edit.textEdited.connect(lambda _: panel.show_verdict())
            edit.returnPressed.connect(guarded(self.apply))

    @property
    def _zones(self) -> dict[str, Any]:
        return dict(self.panel.review.summary["settings"]["zones"] or {})

    def show_place(self, zone: str | None = None) -> None:
        self._zone = zone
        self.place.clear()
        self.place.addItem("The whole part")
        for name in dict.fromkeys(filter(None, [*self._zones, zone])):
            self.place.addItem(name, name)
        self.place.show_value(zone)
        settings = self._zones.get(zone, {}) if zone else self.panel.review.summary["settings"]
        self.fields.show_settings(settings)
        self.name.setText(zone or "")
        for axis, edits in self.ends.items():
            for edit, end_um in zip(edits, settings.get(f"{axis}_um") or (None, None), strict=True):
                edit.setText(as_typed(end_um))
        for part in (*self.zone_rows, self.buttons["Remove"]):
            part.setVisible(bool(zone))
        self.draw.setChecked(False)
        self._applied = self._typed
        self.panel.split.fit()

    def refresh(self) -> None:
        limits = self.panel.review.summary["limits"]
        self.readings.setText(
            "\n".join(f"{each['status'].capitalize()}: {each['message']}." for each in limits)
        )
        self.readings.setVisible(bool(limits))

    @property
    def _typed(self) -> Any:
        ends = [edit.text() for edits in self.ends.values() for edit in edits]
        return self.fields.settings(), self.name.text(), ends

    @property
    def is_applied(self) -> bool:
        return bool(self._typed == self._applied)

    def apply(self) -> None:
        if self.is_applied:
            return
        if not self._zone:
            self._change(dict.fromkeys(_OF_WHOLE_PART) | self.fields.settings(), None)
            return
        others = {name: zone for name, zone in self._zones.items() if name != self._zone}
        if not (name := self.name.text().strip()) or name in others:
            raise InputError("Give the zone a name that no other zone has.")
        if not any(each.startswith(("max_", "min_")) for each in self.fields.settings()):
            raise InputError(f"{name} has no limit yet. Type one in the tab Limits, or remove the zone.")
        self._change({"zones": others | {name: self.fields.settings() | self._spans()}}, name)

    def _spans(self) -> dict[str, Any]:
        spans = {}
        for axis, edits in self.ends.items():
            first, last = (number_in(edit, f"An end along {axis}") for edit in edits)
            if first is None and last is None:
                continue
            if first is None or last is None or first >= last:
                raise InputError(f"Give both ends of the zone along {axis}, the smaller first, or neither.")
            spans[f"{axis}_um"] = first, last
        if not spans:
            raise InputError("The zone needs its place. Type its ends along at least one axis.")
        return spans

    def _change(self, settings: dict[str, Any], shown: str | None) -> None:
        with busy():
            self.panel.review.change(settings)
        self.show_place(shown)
        self.panel.reassessed()

    def _remove(self) -> None:
        if self._zone in self._zones:
            others = {name: zone for name, zone in self._zones.items() if name != self._zone}
            self._change({"zones": others or None}, None)
        else:
            self.show_place()
            self.panel.reassessed()

    def _chose_place(self) -> None:
        """What was typed for the place before is applied first, so that it is not lost."""
        chosen, before = self.place.currentData(), self._zone
        self.place.show_value(before)
        self.apply()
        self.show_place(self._zone if chosen == before else chosen)

    def _draw(self) -> None:
        is_wanted = self.draw.isChecked()
        self.draw.setChecked(False)
        self.panel.scene.zones.stop_drawing()
        if is_wanted:
            self.apply()
            self.panel.scene.draw_zone(self.plane.currentData(), self._drawn)
            self.draw.setChecked(True)

    def _drawn(self, ends_um: dict[int, tuple[float, float]]) -> None:
        self.show_place(next(name for number in count(1) if (name := f"Zone {number}") not in self._zones))
        for axis, ends in ends_um.items():
            for edit, end_um in zip(self.ends["zyx"[axis]], ends, strict=True):
                edit.setText(f"{end_um:.0f}")
        self.panel.scene.zones.show(ends_um)
        self.panel.show_verdict()
        self.fields.controls[_OF_WHOLE_PART[0]].setFocus()
