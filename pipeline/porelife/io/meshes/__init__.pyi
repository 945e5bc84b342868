from ._mesh_files import MICROMETRES as MICROMETRES
from ._mesh_files import read_mesh as read_mesh
from ._mesh_files import write_points as write_points
