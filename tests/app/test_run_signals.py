"""Signals and bad plugins, in real runs with real processes."""
import os
import signal
from pathlib import Path

import pytest
from live_run import ASK, call, live_run, outcomes, write_plugin
from support import wait_until, work

FOREVER = {"forever": True}
SPAWN = work("spawn", FOREVER, background={"mode": "spawn", "id": "task"})
OFF = [work("off")]

PLUGIN = """
import os, sys, time

class Plugin:
    def run_step(self, action, inputs, ctx):
        with open("pid.part", "w") as file:
            file.write(str(os.getpid()))
        if action in ("wait", "hang"):
            os.rename("pid.part", "pid")
            ctx.stop.wait() if action == "wait" else time.sleep(600)
        if action == "misbehave" and ctx.cycle == 1:
            exec(inputs["code"])
        return {"pid": os.getpid()}
"""


def worker_pid(line):
    wait_until((line.folder / "pid").exists)
    return int((line.folder / "pid").read_text())


def is_gone(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except (FileNotFoundError, ProcessLookupError):
        return True


@pytest.mark.parametrize("steps, execution, waiting", [
    ([work("a", FOREVER)], {}, ("step.started", 1)),
    ([{"id": "a", "prompt": ASK}], {}, ("prompt.shown", 1)),
    ([work("a", FOREVER, locks=["x"], lock_timeout_ms=600_000)], {"slots": 2}, ("lock.waiting", 1)),
    ([work("a", FOREVER, pool_group="g"), work("b", FOREVER, pool_group="g")], {"slots": 3},
     ("pool.waiting", 1)),
    ([work("a", FOREVER, timeout_ms=1, retry={"limit": 1, "delay_ms": 600_000})], {}, ("step.retrying", 1)),
    ([SPAWN, {"id": "a", "background": {"mode": "join", "id": "task"}}], {}, ("step.started", 2)),
    ([{"id": "a", "kind": "acquire", "duration_s": 600}], {}, ("method.step.entered", 1)),
    ([work("a", {"duration_ms": 600_000}, locks=["x"], lock_timeout_ms=1000, on_error={"jump_to": "b"}),
      work("b")], {"slots": 2, "strategy": "phase_first"}, ("barrier.waiting", 1)),
], ids=["call", "prompt", "lock", "pool", "retry", "join", "dwell", "barrier"])
def test_teardown_runs_once_after_a_signal_in_any_wait(line, steps, execution, waiting):
    # The job at the barrier got there by a lock timeout, which outranks the abort.
    status = 5 if "strategy" in execution else 4
    plan = line.plan(steps, teardown=OFF, execution=execution)
    with live_run(line, plan, "--json", "--cycles", "2") as run:
        run.wait_for("job.started", execution.get("slots", 1))
        run.wait_for(*waiting)
        run.process.send_signal(signal.SIGINT)
        jobs = run.summary(status)["jobs"]
    assert [outcomes(job).count(("off", "PASS")) for job in jobs] == [1] * execution.get("slots", 1)
    assert [job["outcome"] for job in line.jobs()].count("PASS") == 0
    line.troupe("audit", "events.jsonl")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_other_signals_abort_too_and_the_record_is_closed(line, number):
    with live_run(line, line.plan([work("a", FOREVER)], teardown=OFF), "--json",
                  preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)) as run:
        run.wait_for("step.started")
        run.process.send_signal(number)
        assert outcomes(run.summary(4)["jobs"][0]) == [("a", "ABORTED"), ("off", "PASS")]
    line.troupe("verify")


def test_a_second_signal_ends_a_teardown_step_that_hangs_and_the_next_still_runs(line):
    write_plugin(line, PLUGIN)
    with live_run(line, line.plan([work("a", FOREVER)], teardown=[call("hang"), *OFF]), "--json") as run:
        run.wait_for("step.started")
        run.process.send_signal(signal.SIGINT)
        pid = worker_pid(line)
        run.process.send_signal(signal.SIGINT)
        job, = run.summary(4)["jobs"]
    assert outcomes(job)[:2] == [("a", "ABORTED"), ("hang", "TIMEOUT")]
    assert job["steps"][2]["id"] == "off"
    assert is_gone(pid)
    line.troupe("verify")


def test_ctrl_c_reaches_only_the_engine_so_teardown_has_the_same_worker(line):
    write_plugin(line, PLUGIN)
    with live_run(line, line.plan([call("wait")], teardown=[call("off")]), "--json") as run:
        pid = worker_pid(line)
        os.killpg(run.process.pid, signal.SIGINT)
        job, = run.summary(4)["jobs"]
    assert outcomes(job) == [("wait", "ABORTED"), ("off", "PASS")]
    assert job["steps"][1]["measurements"][0]["value"] == pid


def test_workers_die_with_the_engine(line):
    write_plugin(line, PLUGIN)
    with live_run(line, line.plan([call("hang")])) as run:
        pid = worker_pid(line)
        assert not is_gone(pid)
        run.process.kill()
        wait_until(lambda: is_gone(pid))


@pytest.mark.parametrize("code, outcome, cause", [
    ("1 / 0", "ERROR", "ZeroDivisionError"),
    ("sys.exit(3)", "ERROR", "SystemExit"),
    ("os._exit(7)", "ERROR", "status 7"),
    ("os.kill(os.getpid(), 11)", "ERROR", "SIGSEGV"),
    ("while True: os.write(1, b'x' * 65535 + b'\\n')", "ERROR", "flood"),
    ("time.sleep(600)", "TIMEOUT", "was killed"),
])
def test_a_bad_plugin_costs_one_unit_and_teardown_and_the_next_unit_run(line, code, outcome, cause):
    write_plugin(line, PLUGIN)
    hangs = outcome == "TIMEOUT"
    step = call("misbehave", inputs={"code": code}, timeout_ms=1500 if hangs else 0)
    first, second = line.run([step], "--cycles", 2, teardown=[call("off")], status=3 if hangs else 5)["jobs"]
    assert outcomes(first) == [("misbehave", outcome), ("off", "PASS")]
    assert cause in first["steps"][0]["error"]
    assert second["outcome"] == "PASS"


def test_a_process_that_answers_garbage_costs_one_unit(line):
    (line.folder / "plugin.py").write_text("""
import json, sys
for request in map(json.loads, sys.stdin):
    garbled = request["type"] == "run" and request["context"]["cycle"] == 1
    print("READY>" if garbled else json.dumps({"id": request["id"], "result": {}}), flush=True)
""")
    (line.folder / "station.toml").write_text(
        '[plugins.dut]\ndriver = "process"\ncommand = ["python3", "plugin.py"]')
    first, second = line.run([call("read")], "--cycles", 2, status=5)["jobs"]
    assert "READY>" in first["steps"][0]["error"]
    assert second["outcome"] == "PASS"


@pytest.mark.parametrize("hook, scope, steps, status", [
    ("init(self, config, ctx)", "slot", ["off"], 5),
    ("cleanup(self, ctx)", "slot", ["read", "off"], 5),
    ("cleanup(self, ctx)", "station", ["read", "off"], 0),
])
def test_a_failed_init_or_cleanup_is_named(line, hook, scope, steps, status):
    write_plugin(line, PLUGIN + f"\n    def {hook}:\n        raise OSError('port busy')\n", scope)
    summary = line.run([call("read")], teardown=OFF, status=status)
    job, = summary["jobs"]
    error = job["error"] if scope == "slot" else summary["errors"][0]
    assert outcomes(job) == [(step, "PASS") for step in steps]
    assert f"the {hook.partition('(')[0]} of plugin 'dut' failed" in error and "port busy" in error
