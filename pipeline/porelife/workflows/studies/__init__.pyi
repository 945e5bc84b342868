from ._calibrate import calibrate as calibrate
from ._extremes import extremes as extremes
from ._lives import lives as lives
from ._plate import plate as plate
from ._plate_demo import demo_plate as demo_plate
from ._risk import risk as risk
from ._section import section as section
