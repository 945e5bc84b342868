"""The field's terms, each explained where a report first uses it."""

import re

# The term, how it is recognised, and what it means.
_TERMS = (
    (
        "Killer",
        r"(?i:\bkillers?\b)",
        "a defect whose estimated life is under the design life. If no life is stated or can be computed, it "
        "is one that can start a growing crack under this load.",
    ),
    (
        "Possible killer",
        r"(?i:possible killer|possible one|\bpossibly\b)",
        "a defect that could be a killer, because its size is uncertain or the scan's edge cuts it off.",
    ),
    (
        "√area",
        "√area",
        "the square root of a defect's area, seen along the load. Near the surface, the effective "
        "√area also counts the ligament.",
    ),
    ("Ligament", r"(?i:ligament)", "the metal between a defect and the surface."),
    ("Subsurface", r"(?i:subsurface)", "so close under the surface that it acts as a surface defect."),
    ("Hull", r"(?i:\bhull\b)", "the smallest outline without dents around a defect, seen along the load."),
    ("Size band", r"(?i:size band|of its band)", "the smallest and the largest size that the image allows."),
    ("Valley", r"(?i:\bvalleys?\b)", "a dent of the rough surface, which can start a crack as a pore does."),
    ("Tight flaw", r"(?i:\btight flaw)", "a flat gap that is thinner than the scan can resolve."),
    ("Inclusion", r"(?i:\binclusions?\b)", "a particle of a denser material in the metal."),
    ("Body", r"\b(?:Bod|bod)(?:y|ies)\b", "one of several separate pieces in the scan."),
    (
        "Range",
        r"\b[Rr]ange(?:,| \d| of \d)|[Ss]tress range",
        "the maximum stress of a cycle less its minimum.",
    ),
    ("R", r"\bR\b(?![.'])", "the load ratio, which is the minimum stress of a cycle over its maximum."),
    (
        "ΔK",
        r"ΔK(?!th)",
        "the stress intensity range, which says how hard each cycle drives a crack from the defect.",
    ),
    ("ΔKth", "ΔKth", "the stress intensity range under which a long crack does not grow."),
    ("Kt", r"\bKt\b", "the stress at the edge of a pore over the applied stress."),
    ("Fatigue limit", r"(?i:fatigue limit|limit range)", "the stress range under which no crack grows."),
    ("Design life", r"(?i:design life)", "the number of load cycles that the part must survive."),
    (
        "Safe life",
        r"(?i:safe li[fv]e|\bmargins?\b)",
        "the estimated life after the margins, which are factors on the fatigue limit and on the life.",
    ),
    (
        "Safety factor",
        r"(?i:safety factor)",
        "the stress that a defect can bear over the applied stress. Under 1, the load is too high.",
    ),
    ("Allowable size", r"(?i:\ballowable\b)", "the largest surface defect that is no killer."),
    ("Detection limit", r"(?i:detection limit)", "the size from which the inspection reliably shows a pore."),
    ("Waiver", r"(?i:\bwaive)", "a recorded decision to go on although a check has not passed."),
    ("Stress raiser", r"(?i:stress.raiser)", "a hole, notch or thread, at which the stress is higher."),
    ("Voxel", r"(?i:\bvoxels?\b)", "one cell of the scan, as a pixel is one of a picture."),
    (
        "Porosity",
        r"\bPorosity\b",
        "the volume of the pores over that of the part. Open pores reach the surface.",
    ),
    ("Card", r"\bcards?\b", "the set of constants that describes the material, with their sources."),
    ("Hot spot", r"(?i:hot spot)", "the place in the part where the smallest defect would be a killer."),
    (
        "Sa, Sq, Sv, Sz",
        r"\bS[aqvz]\b",
        "the roughness as the mean height, its root mean square, the deepest valley, and the height from "
        "there to the highest peak.",
    ),
    ("a90/95", "a90/95", "the size of which 90 % of flaws are found, with 95 % confidence."),
    ("El-Haddad model", r"(?i:el.haddad)", "a model of how the fatigue limit falls as a defect gets larger."),
    ("Kitagawa diagram", "Kitagawa", "the stress range that the material bears, against a defect's size."),
    ("ALM", r"\bALM\b", "an estimate of the threshold from hardness, after Atzori, Lazzarin and Meneghetti."),
    ("Run-out", r"(?i:\brun-outs?\b)", "a test that was stopped before the specimen broke."),
    ("Digest", r"(?i:\bdigest\b)", "a checksum by which this report can be traced to its input."),
)
# A study means something else by these, such as a safe life from the scatter of tests.
_ONLY_OF_A_PART = ("Safe life", "Hot spot", "Porosity", "Voxel", "Possible killer", "Stress raiser", "Body")


def every_term() -> dict[str, str]:
    return {term: meaning for term, _, meaning in _TERMS}


class NewTerms:
    """Called with each section of one report in turn, it gives the terms that no earlier one has used."""

    def __init__(self, *, of_study: bool = False) -> None:
        self._left = [each for each in _TERMS if not (of_study and each[0] in _ONLY_OF_A_PART)]

    def __call__(self, text: str) -> dict[str, str]:
        found = {term: meaning for term, pattern, meaning in self._left if re.search(pattern, text)}
        self._left = [each for each in self._left if each[0] not in found]
        # An explanation may itself use a new term.
        return found | self(" ".join(found.values())) if found else found
