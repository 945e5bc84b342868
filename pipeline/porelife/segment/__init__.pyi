from ._bodies import Bodies as Bodies
from ._free_surface import Surface as Surface
from ._pores import Pores as Pores
from ._segment import SegmentationRun as SegmentationRun
from ._segment import SegmentationSettings as SegmentationSettings
from ._segment import segment_scan as segment_scan
from ._segmented_scan import SegmentedScan as SegmentedScan
from ._texture import SurfaceTexture as SurfaceTexture
