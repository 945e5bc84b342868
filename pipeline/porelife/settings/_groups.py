"""The groups of settings, in the order in which the help and the reference page show them."""

from porelife.settings._declaration import Group

SCANS = ("scan", "scan_batch")
VOLUMES = (*SCANS, "assess")
FRACTURES = ("fracture", "fracture_campaign")
SIZED = ("measure_pores", "find_defects")
STUDIES = ("plate", "lives", "extremes", "calibrate")
JUDGED = (*VOLUMES, *FRACTURES, "risk")

ORIGIN_OUTLINE = Group("Outline of an origin", FRACTURES, "fractography.md")
SCALE = Group("Scale of a micrograph", (*FRACTURES, "section"), "fractography.md")
TEST = Group("Test of a specimen", FRACTURES, "fractography.md")
MATCHING = Group("Matching", ("match",), "fractography.md#matching-the-scan")
POLISHED = Group("Polished sections", ("section",), "sections.md")
PLATE = Group("Build plate", ("plate",), "builds.md")
STATISTICS = Group("Statistics", ("lives",), "builds.md#lives")
LARGEST = Group("Largest defects", ("extremes",), "builds.md#largest-defects")
VIRTUAL = Group("Virtual specimens", ("risk",), "builds.md#risk")
CARD_FIT = Group("Fitting a card", ("calibrate",), "builds.md#calibration")
SOLVED_PORE = Group("Pore to solve", ("solve",), "solvers.md")
SOLVER = Group("Solver", ("solve",), "solvers.md")
LOADING = Group("Material and load", JUDGED, "loads.md")
MODELS = Group("Life models", JUDGED, "models.md#choosing-a-life-model")
LIMITING = Group("Acceptance limits", VOLUMES, "limits.md")
VERDICT = Group("Verdict", VOLUMES, "results.md#the-verdict")
REPORT = Group("Report", VOLUMES, "report.md")
MACHINING = Group("Machining", VOLUMES, "roughness.md#machining")
STRESS_FIELD = Group("Stress field", VOLUMES, "loads.md")
SEGMENTING = Group("Segmentation", (*SCANS, "segment_pores"), "segmentation.md")
CAD = Group("CAD model and meshes", (*SCANS, "segment_pores"), "cad.md")
RAW_FILES = Group(
    "Raw, HDF5 and Zarr files", (*SCANS, "inspect", "read_volume", "segment_pores"), "formats.md"
)
TABLES = Group("Tables", ("assess", "fracture_campaign", *STUDIES), "formats.md")
DEFECT_RULES = Group("Defect rules", (*VOLUMES, *FRACTURES, *SIZED), "defect-rules.md")

GROUPS = tuple(each for each in list(globals().values()) if isinstance(each, Group))
