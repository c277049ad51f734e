import flint
import pytest


@pytest.fixture(autouse=True)
def enough_precision_to_compare():
    with flint.ctx.workprec(500):
        yield
