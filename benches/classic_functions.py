"""Classic test functions in 1 to 10 variables, each written from its formula in an everyday style.

Most are listed in Jamil and Yang, "A literature survey of benchmark functions for global optimisation
problems". `FUNCTIONS` has them all, as `Case`s with a `name`, `kind`, `fun`, `bounds` and `optimum`.
"""

from classic_functions_fits import fit
from classic_functions_planar import planar
from classic_functions_rough import kinked, pole, stepped
from classic_functions_smooth import smooth

FUNCTIONS = [*planar, *smooth, *kinked, *stepped, *pole, *fit]
