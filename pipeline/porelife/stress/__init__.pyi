from ._apply_load import LoadedDefects as LoadedDefects
from ._apply_load import Loading as Loading
from ._apply_load import apply_load_to_scan as apply_load_to_scan
from ._apply_load import apply_load_to_table as apply_load_to_table
from ._mesh import Mesh as Mesh
from ._placement import FieldSettings as FieldSettings
from ._placement import StressField as StressField
