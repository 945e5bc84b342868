"""Names of columns that several packages read and write."""

POSITION_COLUMNS = ["z_um", "y_um", "x_um"]
DIRECTION_COLUMNS = ["principal_z", "principal_y", "principal_x"]


BAND_COLUMNS = ("sqrt_area_eff_low_um", "sqrt_area_eff_high_um", "location_low", "location_high", "truncated")


STRESSES = ("stress_max_mpa", "stress_range_mpa", "stress_amplitude_mpa")


LOCATIONS = ("surface", "subsurface", "internal")
TIGHT = "tight"  # as a `defect_kind` and a `pore_type`
INCLUSION = "inclusion"  # as VALLEY is used
VALLEY = "valley"  # as a `defect_kind`, and as the `pore_type` of rows that never reach pores.csv


NO_PORES = (VALLEY, INCLUSION)
KIND_NAMES = {VALLEY: "a valley", TIGHT: "a tight flaw", INCLUSION: "an inclusion"}


VERDICTS_WORST_FIRST = ("reject", "inconclusive", "accept", "not_assessed")
DOUBTFUL_CONFIDENCE = 0.99  # under this, noise would make such a speck in over one scan in a hundred
