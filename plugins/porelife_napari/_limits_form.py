"""The acceptance limits of the whole part, and those of its zones."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from qtpy.QtWidgets import QInputDialog, QWidget

from porelife import InputError
from porelife_napari._box_picker import AXES, BoxPicker
from porelife_napari._boxes import ChoiceBox
from porelife_napari._controls import button, column, form, guarded, row, text
from porelife_napari._fields import SettingFields

LIMITS = (
    "max_pore_diameter_um",
    "pore_diameter",
    "max_porosity_pct",
    "max_sqrt_area_um",
    "max_near_surface_um",
    "near_surface_depth_um",
    "min_spacing_um",
    "counted_from_um",
)
_ZONE_COLOUR = "#ffb300"


class LimitsForm(QWidget):
    """One set of fields shows the limits of the part or of one zone. The others wait in `_kept`."""

    def __init__(self, viewer: Any, scan: Callable[[], Any], voxel_um: Callable[[], Sequence[float]]) -> None:
        super().__init__()
        self._kept: dict[str | None, dict[str, Any]] = {None: {}}  # None is the whole part
        self._shown: str | None = None
        self.place = ChoiceBox(tip="The limits of the whole part also hold within each zone.")
        self.add = button("New zone…", self._add, "A named box of the part, with its own limits.")
        self.remove = button("Remove", self._remove, "Remove this zone and its limits.")
        self.fields = SettingFields(*LIMITS)
        self.box = BoxPicker(viewer, scan, "Zone", _ZONE_COLOUR, voxel_um)
        self._zone_place = form(QWidget(), text("Where the zone lies, in µm:"), self.box)
        self._zone_place.layout().setContentsMargins(0, 0, 0, 0)
        column(
            self,
            text("Limits need no material and no load. A part that exceeds one is rejected."),
            row("Limits of", self.place, self.add, self.remove),
            self._zone_place,
            self.fields,
        )
        self.place.activated.connect(guarded(self._choose))
        self._show(None)

    def _keep(self) -> None:
        values = self.fields.settings()
        if self._shown is not None:
            for axis, ends in enumerate(self.box.ends()):
                if ends != (None, None):
                    values[f"{AXES[axis]}_um"] = self.box.closed_ends(axis)
        self._kept[self._shown] = values

    def _show(self, zone: str | None) -> None:
        self._shown = zone
        self.place.clear()
        for name in self._kept:
            self.place.addItem("The whole part" if name is None else f"Zone: {name}", name)
        self.place.show_value(zone)
        self.fields.controls["pore_diameter"].setItemText(
            0, "As for the whole part" if zone else "Not stated: the longest extent"
        )
        self.fields.show_settings(self._kept[zone])
        self.box.show_ends([self._kept[zone].get(f"{axis}_um") for axis in AXES])
        self._zone_place.setVisible(zone is not None)
        self.remove.setEnabled(zone is not None)

    def _choose(self) -> None:
        wanted = self.place.currentData()
        self.place.show_value(self._shown)  # in case the fields cannot be read
        self._keep()
        self._show(wanted)

    def _add(self) -> None:
        self._keep()
        name, is_given = QInputDialog.getText(self, "New zone", "Name of the zone, such as gauge:")
        if not is_given:
            return
        if not name.strip() or name.strip() in self._kept:
            raise InputError("Give the zone a name that no other zone has.")
        self._kept[name.strip()] = {}
        self._show(name.strip())

    def _remove(self) -> None:
        del self._kept[self._shown]
        self._show(None)

    def settings(self) -> dict[str, Any]:
        self._keep()
        zones = {name: values for name, values in self._kept.items() if name is not None}
        return self._kept[None] | ({"zones": zones} if zones else {})

    def show_settings(self, settings: Mapping[str, Any]) -> None:
        self._kept = {None: {name: settings[name] for name in LIMITS if name in settings}}
        self._kept |= settings.get("zones") or {}
        self._show(None)
