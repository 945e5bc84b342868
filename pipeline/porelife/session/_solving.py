"""Solving the defect that a review has selected."""

from collections.abc import Callable

from porelife._core import Progress
from porelife.results import Study
from porelife.session._review import ReviewSession
from porelife.settings import SOLVE, SolveSettings
from porelife.workflows import job_for
from porelife.workflows.solve import problems_of, require_solvers, solve_one


def reviewed_solve(
    review: ReviewSession, defect_id: int, analysis: str, poisson_ratio: float | None
) -> Callable[[Progress], Study]:
    """Pose the problem from an open review as it stands. What is returned solves it, within the result."""
    require_solvers()

    given = {"analysis": analysis, "defect": defect_id, "poisson_ratio": poisson_ratio}
    problem = problems_of(review.folder, job_for(SolveSettings, SOLVE, given, None), {review.folder: review})[
        0
    ]
    folder = review.folder / "solves" / f"defect-{defect_id}-{analysis}"
    return lambda progress: solve_one(problem, folder, progress, report=True, overwrite=True)
