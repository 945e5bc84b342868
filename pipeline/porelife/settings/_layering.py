"""Settings from several places: an earlier result, a job file, flags or keywords, and a row of a table."""

from collections.abc import Collection, Mapping
from typing import Any, TypeVar

from porelife._core import InputError, option, validated
from porelife.settings._common import FIELD, GEOMETRY, MAGNITUDES, CommonSettings

# A setting on the left displaces those on the right.
_RIVALS: tuple[tuple[Collection[str], Collection[str]], ...] = (
    (MAGNITUDES, MAGNITUDES),
    (("spectrum", "field_minimum", "field_minimum_step"), ("ratio",)),
    (("material",), ("hv", "microstructure_um")),
    (("microstructure_um",), ("material",)),
    (("roi_box", "roi_cylinder_um"), ("roi_box", "roi_cylinder_um")),
    (("threshold", "pore_mask"), ("method", "threshold", "pore_mask")),
    (("pixel_um", "scale_bar_um"), ("pixel_um", "scale_bar_um")),
    (("roi", "mask", "at", "box"), ("roi", "mask", "at", "box", "exclude")),
)


def layered(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """`over` wins, and also displaces whatever in `base` is another way to say the same thing."""
    over = {name: value for name, value in over.items() if value is not None}
    rivals = list(_RIVALS)
    if over.get("method") != "fixed":
        rivals.append((("method",), ("threshold", "pore_mask")))
    if over.get("crack_shape") != "round-bar":
        rivals.append((("crack_shape",), ("bar_diameter_mm",)))
    if over.get("stress_field") == "uniform":
        base, over = ({name: each[name] for name in each if name not in FIELD} for each in (base, over))
    displaced = {name for given, others in rivals if over.keys() & given for name in others}
    return {name: value for name, value in base.items() if name not in displaced and value is not None} | over


SettingsKind = TypeVar("SettingsKind", bound=CommonSettings)


def settings_from(
    kind: type[SettingsKind], values: Mapping[str, Any], job: Mapping[str, Any], job_name: str
) -> SettingsKind:
    """Validate, and blame each fault on the job file or the flag that it came from."""

    def describe(key: str) -> str:
        if not key:
            return ""
        name = key.partition(".")[0]
        if name in job and job[name] is values.get(name):
            return f"{job_name}: {key if name == 'zones' else name}"
        if name == "zones":
            return key
        return option(name) if name in kind.model_fields else name

    return validated(kind, values, describe)


def refuse_new_rules(settings: Mapping[str, Any], earlier: Mapping[str, Any]) -> None:
    """The result of a table keeps only final sizes, so the rules cannot be applied to it again."""
    for name in GEOMETRY:
        if settings[name] != earlier[name]:
            raise InputError(
                f"{option(name)} differs from that of the result, whose sizes are final. "
                "Assess its table again."
            )
