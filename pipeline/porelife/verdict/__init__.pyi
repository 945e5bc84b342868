from ._evidence import Evidence as Evidence
from ._evidence import ScanEvidence as ScanEvidence
from ._evidence import within_section as within_section
from ._inputs import OVERRIDDEN_VOXEL as OVERRIDDEN_VOXEL
from ._scan_warnings import scan_warnings as scan_warnings
from ._verdict import judge as judge
