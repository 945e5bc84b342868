"""The numbers of a fracture specimen: its calibration, its load and its life."""

from contextlib import suppress

from porelife import InputError
from porelife.session import CYCLE, TracingSession
from porelife_napari._controls import LoadForm, field, number_in

_MATERIAL = {"material", "hv", "microstructure_um"}


class SpecimenForm:
    """The fields, and their way to and from a session's settings. The panel lays them out."""

    def __init__(self) -> None:
        self.pixel = field("µm", "The width of one pixel, in µm")
        self.bar_um = field("its label", "The length that is written on the scale bar, in µm")
        self.tilt = field("0", "The tilt of the imaged surface, in degrees")
        self.cycles = field("cycles", "The life of this specimen in the test")
        self.load = LoadForm()
        self.signals = [
            *(edit.editingFinished for edit in (self.pixel, self.tilt, self.cycles)),
            self.load.changed,
        ]

    def show(self, tracing: TracingSession) -> None:
        """The material stays for the next specimen. Its calibration, load and life do not."""
        kept = {}
        if not tracing.settings.keys() & _MATERIAL:
            with suppress(InputError):  # a mistyped hardness must not keep the next specimen from opening
                kept = self.load.material_settings()
        self.load.show_settings(kept | tracing.settings)
        self.bar_um.clear()
        self.show_pixel(tracing)
        self.tilt.setText(_text(tracing.settings.get("tilt_deg")))
        self.cycles.setText(_text(tracing.settings.get("cycles")))

    def show_pixel(self, tracing: TracingSession) -> None:
        self.pixel.setText(_text(tracing.settings.get("pixel_um") or tracing.own_pixel_um))

    def read_into(self, tracing: TracingSession) -> None:
        pixel_um = number_in(self.pixel, "The pixel size")
        own = tracing.own_pixel_um
        typed = {
            "pixel_um": None if own and pixel_um and abs(pixel_um / own - 1) < 1e-6 else pixel_um,
            "tilt_deg": number_in(self.tilt, "The tilt"),
            "cycles": number_in(self.cycles, "The life in the test", is_count=True),
        }
        load = {} if self.load.is_half_typed else self.load.settings()
        replaced = {*_MATERIAL, *CYCLE}
        if "ratio" in load:
            replaced.add("spectrum")
        kept = {name: value for name, value in tracing.settings.items() if name not in replaced}
        tracing.settings = {name: value for name, value in (kept | typed | load).items() if value is not None}
        if not pixel_um and not own:
            raise InputError(
                "This image has no calibration. Type the pixel size, or drag along the scale bar."
            )


def _text(value: float | None) -> str:
    return "" if value is None else f"{value:.7g}"
