from ._assess import assess as assess
from ._batch import run_batch as run_batch
from ._batch import scan_batch as scan_batch
from ._demo import demo as demo
from ._demo import unused_folder as unused_folder
from ._inspect import inspect as inspect
from ._reviewed import ReviewedScan as ReviewedScan
from ._scan import scan as scan
