"""The method, the constants and the sources that a scan's report ends with."""

from collections.abc import Mapping
from typing import Any

from porelife.fatigue import Material
from porelife.report._titles import name_title

METHOD = (
    "A defect's size is the square root of its area as seen along the load, √area. Close pores count as one "
    "defect, and one near the surface includes its ligament. The safety factor is the defect's fatigue limit "
    "over the applied stress or, with a design life, the factor by which the load may grow until that life "
    "is just reached. Limits and lives are estimates without a margin for scatter; only the safe life has "
    "one. The detection limit of a scan is computed from its noise and blur, or measured with simulated "
    "flaws; it is not a demonstrated probability of detection."
)
_ALWAYS = (
    "Defect rules and finite life: J. Berez, L. Sheridan and C. Saldaña, “Extreme variation in fatigue: "
    "Laser powder bed fusion fatigue life prediction and dependence on build volume location in 17-4 "
    "stainless steel”, after Murakami and Masuo et al.",
    "El-Haddad and ALM limits: D. Rigon and G. Meneghetti, “Estimating the fatigue thresholds of additively "
    "manufactured metallic materials with consideration of defects”, Fatigue Design 2021.",
)
_WITH_CONSTANTS = {
    "strain_life": "Notch life: R. Biswal, A. K. Syed and X. Zhang, Additive Manufacturing 23 (2018) 433.",
    "delta_j": "ΔJ growth: S. Romano, L. Patriarca, S. Foletti and S. Beretta, “LCF behaviour and a "
    "comprehensive life prediction model for AlSi10Mg obtained by SLM”.",
    "swt": "Elastic SWT life: J. Zhang et al., International Journal of Fatigue 155 (2022) 106577.",
}
_THRESHOLD_ORIGINS = {
    "measured": "measured",
    "converted": "converted to this R",
    "bounded": "bounded from another R",
    "alm": "estimated from hardness, ±20 %",
    "typical": "typical of the alloy",
}


def sources(material: Material | None) -> list[str]:
    own = material.sources if material else {}
    return [
        *_ALWAYS,
        *(text for group, text in _WITH_CONSTANTS.items() if getattr(material, group, None)),
        *(f"{name_title(group)} constants of the material: {source}." for group, source in own.items()),
    ]


def measurements(summary: Mapping[str, Any]) -> dict[str, str]:
    found = {"Format": summary["input"]["format"]}
    if digest := summary["input"].get("digest"):
        found["Digest"] = digest
    if quality := summary.get("scan_quality"):
        found["Noise"] = f"{quality['noise_share']:.1%} of the contrast"
        found["Blur"] = f"{quality['blur_voxels']:.2f} voxels"
        contrast = quality["pore_contrast_share"]
        found["Pore contrast"] = (
            "no resolved pore to measure" if contrast is None else f"{contrast:.0%} of that of air"
        )
    if threshold := summary["threshold"]:
        origin = _THRESHOLD_ORIGINS[threshold["origin"]]
        found["ΔKth"] = f"{threshold['delta_k_th_mpa_sqrt_m']:.2f} MPa√m ({origin})"
        found["Defect-free limit"] = f"range {threshold['plain_range_mpa']:.0f} MPa"
        found["El-Haddad length a₀"] = f"{threshold['a0_um']:.1f} µm"
    return found
