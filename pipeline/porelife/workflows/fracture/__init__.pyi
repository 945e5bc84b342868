from ._campaign import fracture_campaign as fracture_campaign
from ._fracture import FractureSurface as FractureSurface
from ._fracture import assess_again as assess_again
from ._fracture import examine as examine
from ._fracture import fracture as fracture
from ._fracture import reopened as reopened
from ._match import match as match
