import minorant
import pytest
from classic import is_wrong
from classic_functions import FUNCTIONS


@pytest.mark.parametrize("case", FUNCTIONS, ids=lambda case: case.name)
def test_it_is_traced_and_never_wrong(case):
    result = minorant.minimize(case.fun, case.bounds, threads=1, node_limit=3000)
    assert result.guarantee == "rigorous"
    assert not is_wrong(case, result, float("inf"))
