from ._cad_files import CadFile as CadFile
from ._cad_files import read_cad as read_cad
from ._mesh_files import MeshChoices as MeshChoices
from ._mesh_files import read_mesh as read_mesh
from ._ply import write_ply as write_ply
from ._point_files import write_points as write_points
from ._units import MICROMETRES as MICROMETRES
