from ._fractograph import Fractograph as Fractograph
from ._fractograph import fractograph as fractograph
from ._part import Part as Part
from ._pores import Ellipsoid as Ellipsoid
from ._pores import Pore as Pore
from ._pores import scatter_pores as scatter_pores
from ._scene import Imaging as Imaging
from ._scene import Scene as Scene
