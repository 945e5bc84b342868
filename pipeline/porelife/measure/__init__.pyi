from ._hull import area_and_perimeter as area_and_perimeter
from ._hull import hulls as hulls
from ._hull import load_frame as load_frame
from ._pore_table import describe_pores as describe_pores
from ._porosity import PorosityProfile as PorosityProfile
from ._porosity import porosity_profiles as porosity_profiles
from ._porosity import porosity_shares_pct as porosity_shares_pct
from ._spacing import nearest_gaps_um as nearest_gaps_um
