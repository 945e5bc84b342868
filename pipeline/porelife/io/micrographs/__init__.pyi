from ._micrograph import Micrograph as Micrograph
from ._micrograph import open_micrograph as open_micrograph
from ._outline_shape import OutlineShape as OutlineShape
from ._outlines import ROI_SUFFIXES as ROI_SUFFIXES
from ._outlines import read_mask as read_mask
from ._outlines import read_shapes as read_shapes
from ._outlines import write_figures as write_figures
from ._tags import MicroscopeTags as MicroscopeTags
