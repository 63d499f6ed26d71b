import pytest

import imspe_sym as im
from imspe_sym.problem.notices import collect_notices


@pytest.fixture
def notes():
    with collect_notices() as collected:
        yield collected


@pytest.fixture
def read(saved, notes):
    return lambda content, **options: im.read_design(saved(content), **options)
