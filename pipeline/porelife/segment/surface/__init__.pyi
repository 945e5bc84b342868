from ._extent import PartExtent as PartExtent
from ._point_spread import PointSpread as PointSpread
from ._point_spread import measure_point_spread as measure_point_spread
from ._valleys import Valleys as Valleys
from ._valleys import find_valleys as find_valleys
from ._voids import SetAside as SetAside
from ._voids import Voids as Voids
from ._voids import sort_voids as sort_voids
