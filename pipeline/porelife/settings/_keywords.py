"""Typed keywords. tools/derive.py writes this file from the declarations."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict

from numpy.typing import ArrayLike

from porelife._core import PathArgument
from porelife.fatigue import Material


class MatchKeywords(TypedDict, total=False):
    origin: int | None
    height_um: float | None
    height_tolerance_um: float | None
    rotation_deg: float | None


class InspectKeywords(TypedDict, total=False):
    shape: ArrayLike | None
    dtype: Literal["uint8", "int8", "uint16", "int16", "uint32", "int32", "float32", "float64"] | None
    byte_order: Literal["little", "big"] | None
    header_bytes: int | None
    dataset: str | None


class FindDefectsKeywords(TypedDict, total=False):
    load_axis: ArrayLike | None
    merge: bool | None
    width_rule: Literal["gap", "sqrt_area"] | None
    location_rule: Literal["ligament", "radius"] | None
    sweep: bool | None
    shallow_cap: bool | None


class ReadVolumeKeywords(InspectKeywords, total=False):
    voxel_um: ArrayLike | None


class LivesKeywords(TypedDict, total=False):
    group: Sequence[str] | None
    survival: float | None
    confidence: float | None
    column: Mapping[str, str] | Sequence[str] | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    sheet: str | None


class MeasurePoresKeywords(FindDefectsKeywords, total=False):
    build_axis: ArrayLike | None


class SectionKeywords(TypedDict, total=False):
    pixel_um: float | None
    scale_bar_um: float | None
    image_page: int | None
    data_bar_px: int | None
    tilt_deg: float | None
    tilt_axis: Literal["x", "y"] | None
    mount: bool | None
    widest_mouth_um: float | None
    keep_scratches: bool | None
    fields: int | None


class CalibrateKeywords(TypedDict, total=False):
    confidence: float | None
    name: str | None
    step_tests: bool | None
    walker_exponent: float | None
    modulus_mpa: float | None
    poisson_ratio: float | None
    constraint_factor: float | None
    final_crack_um: float | None
    material: PathArgument | Material | None
    column: Mapping[str, str] | Sequence[str] | None
    length_unit: Literal["nm", "um", "mm", "cm", "m", "voxel"] | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    sheet: str | None


class ExtremesKeywords(TypedDict, total=False):
    confidence: float | None
    threshold_um: float | None
    maxima: str | None
    return_period: float | None
    volume_mm3: float | None
    inspected_mm3: float | None
    layer_um: float | None
    area_mm2: float | None
    blocks: int | None
    column: Mapping[str, str] | Sequence[str] | None
    length_unit: Literal["nm", "um", "mm", "cm", "m", "voxel"] | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    sheet: str | None


class SegmentPoresKeywords(ReadVolumeKeywords, total=False):
    method: Literal["local", "iso50", "otsu", "fixed", "labels"] | None
    threshold: float | None
    sensitivity: float | None
    min_voxels: int | None
    roi_box: ArrayLike | None
    roi_cylinder_um: ArrayLike | None
    pore_mask: PathArgument | ArrayLike | None
    roughness_cutoff_um: float | None
    pod: bool | None
    invert: bool | None
    cad: PathArgument | None
    cad_unit: str | None
    meshes: bool | None


class SolveKeywords(TypedDict, total=False):
    pore_um: ArrayLike | None
    centre_depth_um: float | None
    defect: ArrayLike | None
    worst: int | None
    analysis: Literal["elastic", "cyclic", "crystal", "tension"] | None
    poisson_ratio: float | None
    n_cycles: int | None
    grid: int | None
    cube_um: float | None
    seed: int | None
    frequency_hz: float | None
    averaging_um: float | None
    strain_pct: float | None
    finite_strain: bool | None
    load_axis: ArrayLike | None
    material: PathArgument | Material | None
    stress_max_mpa: float | None
    stress_range_mpa: float | None
    stress_amplitude_mpa: float | None
    ratio: float | None
    residual_stress_mpa: float | None
    decimal: Literal["point", "comma"] | None


class RiskKeywords(TypedDict, total=False):
    threshold_um: float | None
    seed: int | None
    defects_per_mm3: float | None
    mean_excess_um: float | None
    diameter_mm: float | None
    width_mm: float | None
    thickness_mm: float | None
    length_mm: float | None
    part: PathArgument | None
    specimens: int | None
    threshold_scatter: float | None
    material: PathArgument | Material | None
    hv: float | None
    microstructure_um: float | None
    stress_max_mpa: float | None
    stress_range_mpa: float | None
    stress_amplitude_mpa: float | None
    ratio: float | None
    design_life: float | None
    life_factor: float | None
    limit_factor: float | None
    strain_amplitude_pct: float | None
    spectrum: PathArgument | None
    residual_stress_mpa: float | None
    life_model: Literal["lower", "delta-j", "el-haddad", "fitted", "growth", "hartman-schijve", "notch", "sheridan", "swt"] | None  # noqa: E501  # fmt: skip
    notch_rule: Literal["neuber", "glinka"] | None
    notch_life: Literal["swt", "walker"] | None
    closure: Literal["vormwald", "mcclung"] | None
    crack_shape: Literal["murakami", "surface", "round-bar"] | None
    bar_diameter_mm: float | None
    damage_rule: Literal["growth", "miner"] | None
    width_rule: Literal["gap", "sqrt_area"] | None
    location_rule: Literal["ligament", "radius"] | None
    sweep: bool | None


class FractureKeywords(TypedDict, total=False):
    roi: PathArgument | None
    mask: PathArgument | ArrayLike | None
    at: ArrayLike | None
    box: ArrayLike | None
    exclude: ArrayLike | None
    reading: int | None
    edge: PathArgument | ArrayLike | None
    confirmed_by: str | None
    pore_type: str | None
    other_half: PathArgument | None
    pixel_um: float | None
    scale_bar_um: float | None
    image_page: int | None
    data_bar_px: int | None
    tilt_deg: float | None
    tilt_axis: Literal["x", "y"] | None
    cycles: float | None
    runout: bool | None
    material: PathArgument | Material | None
    hv: float | None
    microstructure_um: float | None
    stress_max_mpa: float | None
    stress_range_mpa: float | None
    stress_amplitude_mpa: float | None
    ratio: float | None
    design_life: float | None
    life_factor: float | None
    limit_factor: float | None
    strain_amplitude_pct: float | None
    spectrum: PathArgument | None
    residual_stress_mpa: float | None
    life_model: Literal["lower", "delta-j", "el-haddad", "fitted", "growth", "hartman-schijve", "notch", "sheridan", "swt"] | None  # noqa: E501  # fmt: skip
    notch_rule: Literal["neuber", "glinka"] | None
    notch_life: Literal["swt", "walker"] | None
    closure: Literal["vormwald", "mcclung"] | None
    crack_shape: Literal["murakami", "surface", "round-bar"] | None
    bar_diameter_mm: float | None
    damage_rule: Literal["growth", "miner"] | None
    merge: bool | None
    width_rule: Literal["gap", "sqrt_area"] | None
    location_rule: Literal["ligament", "radius"] | None
    sweep: bool | None
    shallow_cap: bool | None


class FractureCampaignKeywords(FractureKeywords, total=False):
    life_spans: ArrayLike | None
    column: Mapping[str, str] | Sequence[str] | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    sheet: str | None


class AssessKeywords(MeasurePoresKeywords, total=False):
    material: PathArgument | Material | None
    hv: float | None
    microstructure_um: float | None
    stress_max_mpa: float | None
    stress_range_mpa: float | None
    stress_amplitude_mpa: float | None
    ratio: float | None
    design_life: float | None
    life_factor: float | None
    limit_factor: float | None
    detection_limit_um: float | None
    strain_amplitude_pct: float | None
    spectrum: PathArgument | None
    residual_stress_mpa: float | None
    life_model: Literal["lower", "delta-j", "el-haddad", "fitted", "growth", "hartman-schijve", "notch", "sheridan", "swt"] | None  # noqa: E501  # fmt: skip
    notch_rule: Literal["neuber", "glinka"] | None
    notch_life: Literal["swt", "walker"] | None
    closure: Literal["vormwald", "mcclung"] | None
    crack_shape: Literal["murakami", "surface", "round-bar"] | None
    bar_diameter_mm: float | None
    damage_rule: Literal["growth", "miner"] | None
    max_pore_diameter_um: float | None
    pore_diameter: Literal["longest", "equivalent"] | None
    max_porosity_pct: float | None
    max_sqrt_area_um: float | None
    max_near_surface_um: float | None
    near_surface_depth_um: float | None
    min_spacing_um: float | None
    counted_from_um: float | None
    zones: Mapping[str, Mapping[str, object]] | None
    measured_sv_um: float | None
    waive: Mapping[str, str] | Sequence[str] | None
    waived_by: str | None
    part_number: str | None
    serial_number: str | None
    order_number: str | None
    customer: str | None
    operator: str | None
    machine: str | None
    logo: PathArgument | None
    pdf: bool | None
    machining_allowance_um: float | None
    stress_field: PathArgument | None
    field_length_unit: str | None
    field_stress_unit: str | None
    field_tensor: str | None
    field_minimum: str | None
    field_step: int | None
    field_minimum_step: int | None
    field_order: Literal["vtk", "abaqus", "voigt", "xdmf"] | None
    field_transform: ArrayLike | None
    field_nominal_mpa: float | None
    bending_side: ArrayLike | None
    force_max_n: float | None
    voxel_um: ArrayLike | None
    column: Mapping[str, str] | Sequence[str] | None
    length_unit: Literal["nm", "um", "mm", "cm", "m", "voxel"] | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    sheet: str | None


class ScanKeywords(SegmentPoresKeywords, total=False):
    load_axis: ArrayLike | None
    material: PathArgument | Material | None
    hv: float | None
    microstructure_um: float | None
    stress_max_mpa: float | None
    stress_range_mpa: float | None
    stress_amplitude_mpa: float | None
    ratio: float | None
    design_life: float | None
    life_factor: float | None
    limit_factor: float | None
    detection_limit_um: float | None
    strain_amplitude_pct: float | None
    spectrum: PathArgument | None
    residual_stress_mpa: float | None
    life_model: Literal["lower", "delta-j", "el-haddad", "fitted", "growth", "hartman-schijve", "notch", "sheridan", "swt"] | None  # noqa: E501  # fmt: skip
    notch_rule: Literal["neuber", "glinka"] | None
    notch_life: Literal["swt", "walker"] | None
    closure: Literal["vormwald", "mcclung"] | None
    crack_shape: Literal["murakami", "surface", "round-bar"] | None
    bar_diameter_mm: float | None
    damage_rule: Literal["growth", "miner"] | None
    max_pore_diameter_um: float | None
    pore_diameter: Literal["longest", "equivalent"] | None
    max_porosity_pct: float | None
    max_sqrt_area_um: float | None
    max_near_surface_um: float | None
    near_surface_depth_um: float | None
    min_spacing_um: float | None
    counted_from_um: float | None
    zones: Mapping[str, Mapping[str, object]] | None
    measured_sv_um: float | None
    waive: Mapping[str, str] | Sequence[str] | None
    waived_by: str | None
    part_number: str | None
    serial_number: str | None
    order_number: str | None
    customer: str | None
    operator: str | None
    machine: str | None
    logo: PathArgument | None
    pdf: bool | None
    machining_allowance_um: float | None
    stress_field: PathArgument | None
    field_length_unit: str | None
    field_stress_unit: str | None
    field_tensor: str | None
    field_minimum: str | None
    field_step: int | None
    field_minimum_step: int | None
    field_order: Literal["vtk", "abaqus", "voigt", "xdmf"] | None
    field_transform: ArrayLike | None
    field_nominal_mpa: float | None
    bending_side: ArrayLike | None
    force_max_n: float | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    sheet: str | None
    build_axis: ArrayLike | None
    merge: bool | None
    width_rule: Literal["gap", "sqrt_area"] | None
    location_rule: Literal["ligament", "radius"] | None
    sweep: bool | None
    shallow_cap: bool | None


class ScanBatchKeywords(ScanKeywords, total=False):
    pass


class PlateKeywords(ScanBatchKeywords, total=False):
    plate_mm: ArrayLike | None
    plate_origin: Literal["centre", "corner"] | None
    gas_flow: float | str | None
    recoater: float | str | None
    seed: int | None
    column: Mapping[str, str] | Sequence[str] | None
