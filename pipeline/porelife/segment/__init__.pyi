from ._free_surface import Surface as Surface
from ._pores import Pores as Pores
from ._segment import Recipe as Recipe
from ._segment import Segmentation as Segmentation
from ._segment import segment as segment
from ._segmented_scan import Inspected as Inspected
