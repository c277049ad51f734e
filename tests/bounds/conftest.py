import flint
import pytest


@pytest.fixture(autouse=True)
def enough_precision_for_true_values():
    with flint.ctx.workprec(500):
        yield
