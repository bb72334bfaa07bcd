import pytest

from bench_support import Oven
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


@pytest.fixture
def oven(line):
    """It is not yet wired to a station. Its node, if it gets one, is killed at the end of the test."""
    made = Oven(line)
    yield made
    made.kill_node()


@pytest.fixture(params=["at_the_station", "on_a_node"])
def wire_oven(request, oven):
    """Wires the oven, with the alarms given, in each of the places where it can be."""
    return oven.wire if request.param == "at_the_station" else oven.wire_to_node
