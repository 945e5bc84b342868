from ._extent import Extent as Extent
from ._point_spread import Blur as Blur
from ._point_spread import measure_blur as measure_blur
from ._voids import SetAside as SetAside
from ._voids import Voids as Voids
from ._voids import sort_voids as sort_voids
