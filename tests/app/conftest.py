import pytest

from support import Line


@pytest.fixture
def line(tmp_path):
    return Line(tmp_path)
