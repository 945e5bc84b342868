"""Settings, material and load for one run, gathered before any slow work starts."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from porelife._core import InputError, PathArgument, flag, login_name, option, spells_flags
from porelife.fatigue import Hardness, Load, LoadCase, Material, Spectrum, with_hardness
from porelife.io.volumes import Layout
from porelife.murakami import Rules
from porelife.results import checked_card, inherited_logo, read_job, read_logo, read_material
from porelife.settings import (
    BUILT_IN_FIELDS,
    FIELD,
    GEOMETRY,
    LIMITS,
    LOAD,
    MAGNITUDES,
    MESH,
    SETTING_NAMES,
    Settings,
    case_of,
    layered,
    nominal_spectrum,
    settings_from,
)
from porelife.workflows._stress_field import read_field

if TYPE_CHECKING:
    from porelife.io.tables import Dialect
    from porelife.stress import Loading, StressField


JobSettings = TypeVar("JobSettings", bound=Settings)


@dataclass(frozen=True)
class Job(Generic[JobSettings]):
    settings: JobSettings
    material: Material | None
    case: LoadCase | None  # in a stress field, not yet at the hot spot
    spectrum_warnings: tuple[str, ...] = ()
    field: "StressField | None" = None
    logo: bytes | None = None  # as PNG

    @property
    def layout(self) -> Layout:
        return self.settings.filled(Layout)

    @property
    def dialect(self) -> "Dialect":
        from porelife.io.tables import Dialect

        return self.settings.filled(Dialect)

    @property
    def load(self) -> Load | None:
        if self.case:
            return self.case.load
        stress_range_mpa = self.settings.applied_range_mpa
        ratio = self.settings.ratio
        return Load(stress_range_mpa, ratio) if stress_range_mpa and ratio is not None else None

    @property
    def spectrum_record(self) -> dict[str, Any] | None:
        """What a result keeps, so that it does not depend on the file."""
        if not (self.case and self.settings.spectrum):
            return None
        blocks = {name: getattr(self.case.spectrum, name).tolist() for name in Spectrum.__dataclass_fields__}
        return blocks | {"warnings": list(self.spectrum_warnings)}

    @property
    def loading(self) -> "Loading":
        from porelife.stress import Loading

        return Loading(self.case, self.field, self.settings.load_axis, self.rules)

    @property
    def rules(self) -> Rules:
        return self.settings.filled(Rules)


def prepare_job(
    kind: type[JobSettings],
    given: Mapping[str, Any],
    config: PathArgument | None,
    earlier: Mapping[str, Any] | None = None,
    *,
    unused: tuple[str, ...] = (),
    home: Path | None = None,
) -> Job[JobSettings]:
    """`given` wins over the job file, less its `unused` keys, and both over the `earlier` summary in `home`.

    One job file may serve several commands, so the keys of the others are passed over.
    """
    passed_over = {*unused, *SETTING_NAMES.difference(kind.model_fields)}
    whole_file = read_job(Path(config)) if config else {}
    from_file = {key: value for key, value in whole_file.items() if key not in passed_over}
    new = layered(from_file, given)
    uniform = "uniform" in (given.get("stress_field"), new.get("stress_field"))
    inherited = (
        {key: value for key, value in earlier["settings"].items() if key not in passed_over - set(unused)}
        if earlier
        else {}
    )
    of_surface = ("measured_sv_um", "machining_allowance_um")
    if new.keys() & {*LOAD, *FIELD, *GEOMETRY, *LIMITS, *of_surface, "detection_limit_um", "waive"}:
        inherited |= {"waive": None, "waived_by": None}  # they were given for another case
    signer = str(new.pop("waived_by", "")).strip()  # it signs only the waivers that it comes with
    if new.get("waive"):
        new["waived_by"] = signer or login_name()
    if new.keys() & MAGNITUDES:
        inherited.pop("ratio", None)  # a new stress is never paired with an old ratio
    if uniform or new.get("stress_field", inherited.get("stress_field")) != inherited.get("stress_field"):
        inherited = {key: value for key, value in inherited.items() if key not in FIELD}
        if new.get("stress_field") not in (None, *BUILT_IN_FIELDS) and "field_nominal_mpa" not in new:
            inherited = {
                key: value for key, value in inherited.items() if key not in MAGNITUDES
            }  # it is its own load
    settings = settings_from(kind, layered(inherited, new), from_file, str(config))
    if earlier and earlier["material"] and not new.keys() & {"material", "hv", "microstructure_um"}:
        material: Material | None = Material.model_validate(earlier["material"])
    else:
        material = _material(settings, new.get("material"))
    kept = earlier or {}
    spectrum, warnings = nominal_spectrum(
        settings, material, None if "spectrum" in new else kept.get("spectrum")
    )
    case = case_of(settings, material, spectrum) if material and spectrum and kind.judges else None
    field = None
    if settings.stress_field:
        same = not new.keys() & {"stress_field", *MESH}
        field = read_field(settings, kept.get("stress_field") if same else None, home)
    if (
        case
        and not field
        and whole_file.get("stress_field", "uniform") != "uniform"
        and "stress_field" in passed_over
    ):
        raise InputError(
            f"{config} has a stress_field, which this command cannot use. "
            "Its stress would be taken as uniform. "
            "Give a job file with the stress at the place that matters."
        )
    logo = None
    if settings.logo:
        path = Path(settings.logo)
        logo = read_logo(path) if "logo" in new else inherited_logo(home, path)
    return Job(settings, material, case, tuple(warnings), field, logo)


def job_for(
    kind: type[JobSettings],
    used: Collection[str],
    given: Mapping[str, Any],
    config: PathArgument | None,
    earlier: Mapping[str, Any] | None = None,
) -> Job[JobSettings]:
    """For a command with only the `used` settings. Another is refused, or passed over in a job file."""
    unused = tuple(name for name in kind.model_fields if name not in used)
    refuse_settings(given, unused)
    return prepare_job(kind, given, config, earlier, unused=unused)


def _material(settings: Settings, given: Any) -> Material | None:
    if settings.material:
        card = checked_card(given) if isinstance(given, Material) else read_material(settings.material)
        if settings.hv and not card.typical:
            raise InputError(
                f"{option('hv')} refines only the card of a whole alloy, such as 316l, and {card.name} is "
                "of one material. Leave it out."
            )
        return with_hardness(card, settings.hv) if settings.hv else card
    if settings.hv:
        hardness = Hardness(
            hv=settings.hv, microstructure_um=settings.microstructure_um, source="given by the user"
        )
        return Material(
            format_version=1,
            name=f"HV {settings.hv:g}, microstructure {settings.microstructure_um:g} µm",
            hardness=hardness,
        )
    return None


def refuse_pdf_without_report(given: Mapping[str, Any], report: bool) -> None:
    """A PDF that only a job file or an earlier result asks for gives way."""
    if given.get("pdf") and not report:
        without = flag("no_report") if spells_flags() else "report=False"
        raise InputError(f"{option('pdf', True)} asks for a report, and {without} for none. Leave one out.")


def refuse_settings(given: Mapping[str, Any], unused: Iterable[str]) -> None:
    for name in unused:
        if given.get(name) is not None:
            taker = "command" if spells_flags() else "function"
            raise InputError(f"{option(name)} is no setting of this {taker}. Leave it out.")
