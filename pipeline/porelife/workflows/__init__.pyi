from ._job import Job as Job
from ._job import job_for as job_for
from ._job import prepare_job as prepare_job
from ._reviewed import ReviewedScan as ReviewedScan
