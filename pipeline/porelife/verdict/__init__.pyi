from ._scan_cautions import scan_cautions as scan_cautions
from ._verdict import judge as judge
