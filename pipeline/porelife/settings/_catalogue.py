"""Which settings each public function takes."""

from functools import cache

from porelife.settings._declaration import Setting, declared_in
from porelife.settings._fracture import FractureSettings
from porelife.settings._groups import GROUPS
from porelife.settings._section import SectionSettings
from porelife.settings._solve import UNSOLVABLE_LOADS, SolveSettings
from porelife.settings._study import StudySettings

_MODELS = (FractureSettings, SectionSettings, StudySettings, SolveSettings)


@cache
def every_setting() -> tuple[Setting, ...]:
    """Group by group. The seed and Poisson's ratio of a solver are not those of a study, and stand twice."""
    found = dict.fromkeys(each for model in _MODELS for each in declared_in(model).values())
    return tuple(sorted(found, key=lambda each: GROUPS.index(each.about.group)))


def settings_of(function: str) -> list[Setting]:
    return [each for each in every_setting() if function in each.functions]


def setting_names(function: str) -> tuple[str, ...]:
    return tuple(each.name for each in settings_of(function))


FRACTURE = setting_names("fracture")
CAMPAIGN = setting_names("fracture_campaign")
MATCH = setting_names("match")
SECTION = setting_names("section")
PLATE_ONLY = setting_names("plate")
LIVES = setting_names("lives")
EXTREMES = setting_names("extremes")
RISK = setting_names("risk")
CALIBRATE = setting_names("calibrate")
# Of one case. The decimal mark is that of a table of them, and the other loads are read only to be refused.
SOLVE = (*(name for name in setting_names("solve") if name != "decimal"), *UNSOLVABLE_LOADS)
SETTING_NAMES = frozenset(each.name for each in every_setting())
PATH_KEYS = tuple(each.name for each in every_setting() if each.about.is_path)
