from ._one_case import solve_one as solve_one
from ._problem import problems_of as problems_of
from ._solve import require_solvers as require_solvers
from ._solve import solve as solve
