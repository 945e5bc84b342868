from ._mesh_files import MeshChoices as MeshChoices
from ._mesh_files import read_mesh as read_mesh
from ._point_files import write_points as write_points
from ._units import MICROMETRES as MICROMETRES
