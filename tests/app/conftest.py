import pytest

from service_support import Service
from support import Line


@pytest.fixture
def line(tmp_path):
    return Line(tmp_path)


@pytest.fixture
def serve(line):
    """Starts a service on a list of steps or a plan's file. It is killed at the end of the test."""
    started = []

    def start(plan, *flags, **fields):
        started.append(Service(line, plan if isinstance(plan, str) else line.plan(plan, **fields), flags))
        started[-1].await_port()
        return started[-1]
    yield start
    for service in started:
        service.child.kill()
        service.child.wait()
