"""The fields that say which part a report is about, and who it is for."""

from porelife_napari._fields import SettingFields

IDENTITY = ("part_number", "serial_number", "order_number", "customer", "operator", "machine", "logo")


class IdentityFields(SettingFields):
    """Read it with `settings()`, fill it with `show_settings()`, and follow it by the signal `changed`."""

    def __init__(self) -> None:
        super().__init__(*IDENTITY)
