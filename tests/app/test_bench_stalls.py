"""A process that stalls helps no unit, and a reader that is stuck holds up nothing."""
import fcntl
import json
import os
import signal
import subprocess
import time

import pytest
from bench_support import FOREVER, HEAT, SAFE, overheating
from live_run import call, live_run, write_plugin
from support import PROGRAM, wait_until, work

STALLS_THE_ENGINE = """
import glob, os, signal, time

def is_stopped(thread):
    try:
        return open(thread).read().rpartition(")")[2].split()[0] == "T"
    except OSError:
        return True

class Plugin:
    def run_step(self, action, inputs, ctx):
        if action == "stall":
            while not os.path.exists("engine"):
                time.sleep(0.01)
            engine = int(open("engine").read())
            os.kill(engine, signal.SIGSTOP)
            # The signal takes a moment to reach every thread, and one of them could still take the reply.
            while not all(map(is_stopped, glob.glob(f"/proc/{engine}/task/*/stat"))):
                time.sleep(0.001)
            open("stalled", "w").close()
        return {}
"""


def stall(line, run, seconds):
    (line.folder / "engine.part").write_text(str(run.process.pid))
    (line.folder / "engine.part").rename(line.folder / "engine")
    wait_until((line.folder / "stalled").exists)
    time.sleep(seconds)
    run.process.send_signal(signal.SIGCONT)


def test_a_reply_that_is_taken_after_its_deadline_is_a_timeout(line):
    write_plugin(line, STALLS_THE_ENGINE)
    with live_run(line, line.plan([call("warm_up"), call("stall", timeout_ms=1500)]), "--json") as run:
        stall(line, run, 1.6)
        job, = run.summary(3)["jobs"]
    assert job["steps"][1]["outcome"] == "TIMEOUT"
    line.troupe("audit", "events.jsonl")
    line.troupe("replay", line.bundles()[0], status=3)


def test_no_unit_passes_after_a_stall_in_which_an_alarm_was_blind(line, oven):
    oven.wire(overheating("abort_run"))
    (line.folder / "plugin.py").write_text(STALLS_THE_ENGINE)
    station = json.loads((line.folder / "station.json").read_text())
    station["plugins"]["dut"] = {"driver": "python", "python": "plugin.py:Plugin"}
    station["channels"]["temp"]["rate_hz"] = 5
    (line.folder / "station.json").write_text(json.dumps(station))
    with live_run(line, line.plan([call("stall")]), "--json") as run:
        stall(line, run, 2.3)
        assert run.summary(4)["jobs"][0]["outcome"] == "ABORTED"
    line.troupe("audit", "events.jsonl")


@pytest.fixture
def stuck_pipe(line):
    """The name of a small pipe whose reader never reads."""
    os.mkfifo(line.folder / "pipe")
    reader = os.open(line.folder / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    fcntl.fcntl(reader, fcntl.F_SETPIPE_SZ, 4096)
    yield "pipe"
    os.close(reader)


CHATTER = [work(f"step_{number}", {"result": {"text": "x" * 1000}}) for number in range(200)]


@pytest.mark.parametrize("flag", ["--events", "--trace", "--timeline"])
def test_a_stuck_reader_delays_neither_the_abort_of_a_run_nor_its_exit(line, oven, stuck_pipe, flag):
    oven.wire()
    plan = line.plan([*CHATTER, HEAT, FOREVER])
    with line.running(plan, flag, stuck_pipe) as child:
        oven.await_value(200)
        child.terminate()
        oven.await_value(SAFE)
        assert child.wait(30) in (4, 5)
    assert [job["outcome"] for job in line.jobs()] == ["ABORTED"]


@pytest.mark.parametrize("flag", ["--events", "--trace"])
def test_a_stuck_reader_delays_nothing_in_a_service(line, serve, oven, stuck_pipe, flag):
    oven.wire()
    service = serve([*CHATTER, HEAT], flag, stuck_pipe)
    assert [service.test(serial) for serial in "AB"] == ["PASS"] * 2
    assert service.stop() in (0, 5)
    assert oven.values() == [200, 200, SAFE]
    assert [job["outcome"] for job in line.jobs()] == ["PASS"] * 2


def test_a_stuck_reader_of_the_summary_does_not_delay_the_exit(line, oven, stuck_pipe):
    oven.wire()
    with (line.folder / stuck_pipe).open("w") as output, subprocess.Popen(
            [PROGRAM, "run", line.plan([*CHATTER, HEAT, FOREVER]), "--json"], cwd=line.folder,
            stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.DEVNULL) as child:
        try:
            oven.await_value(200)
            child.terminate()
            assert child.wait(20) in (4, 5)
        finally:
            child.kill()
    assert oven.values() == [200, SAFE]
