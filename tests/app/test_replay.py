"""`--trace` and `replay`: whole, cut, damaged and foreign traces, and judging a run again."""
import json
import random
import shutil
import signal
import subprocess

import procedure_support
import pytest
from live_run import ASK, call, live_run, outcomes, write_plugin
from service_support import gate
from support import PROGRAM, SOURCE, reading, wait_until, work

BUSY = [
    work("monitor", {"forever": True}, background={"mode": "spawn", "id": "monitor"}),
    reading("rail", 3.3, locks=["meter"]),
    work("radio", {"duration_ms": 5}, pool_group="stations"),
    work("audio", {"forever": True}, pool_group="stations", timeout_ms=5, retry={"limit": 1, "delay_ms": 1},
         on_error={"jump_to": "led"}),
    {"id": "led", "prompt": ASK},
]


def attempt(line, *arguments):
    """For a command whose status the test cannot know."""
    return subprocess.run([PROGRAM, *map(str, arguments)], cwd=line.folder, stdin=subprocess.DEVNULL,
                          capture_output=True, text=True, errors="replace", timeout=120)


@pytest.fixture
def turns(line):
    line.run(BUSY, "--slots", 2, "--cycles", 2, "--auto-acknowledge", "--trace", "run.trace",
             teardown=[work("off")], execution={"strategy": "phase_first"}, verb="simulate", status=3)
    return (line.folder / "run.trace").read_bytes().splitlines(keepends=True)


@pytest.mark.parametrize("repeat", range(2))
def test_a_threaded_run_of_64_slots_replays_to_the_same_events_without_its_files(line, repeat):
    shutil.copytree(SOURCE / "tests/fixtures/crowded", line.folder / "bench")
    real = attempt(line, "run", "bench/plan.json", "--trace", "run.trace", "--events", "real", "--json")
    shutil.rmtree(line.folder / "bench")
    replayed = json.loads(
        line.troupe("replay", "run.trace", "--events", "again", "--json", status=real.returncode).stdout)
    assert replayed["replay"] == {"identical": True, "cut_short": False}
    assert len(replayed["jobs"]) == 64 and replayed["jobs"] == json.loads(real.stdout)["jobs"]
    assert (line.folder / "again").read_text() == (line.folder / "real").read_text()
    line.troupe("audit", "again")


def test_a_bundle_with_a_broken_seal_replays_with_a_warning(line):
    line.run([work("a")])
    bundle, = line.bundles()
    assert line.troupe("replay", bundle).stderr == ""
    (bundle / "notes.txt").write_text("added later")
    assert "seal is broken (notes.txt: added)" in line.troupe("replay", bundle).stderr


def test_an_abort_replays_from_the_bundle(line):
    with live_run(line, line.plan([work("a", {"forever": True})], teardown=[work("off")]), "--json") as run:
        run.wait_for("step.started")
        run.process.send_signal(signal.SIGTERM)
        real = run.summary(4)
    replayed = json.loads(line.troupe("replay", line.bundles()[0], "--json", status=4).stdout)
    assert replayed["jobs"] == real["jobs"]
    assert "no findings" in line.troupe("audit", line.bundles()[0]).stdout


def test_the_trace_of_a_killed_run_replays_up_to_the_cut(line):
    with live_run(line, line.plan([reading("rail", 3.3), work("soak", {"forever": True})]),
                  "--trace", "run.trace") as run:
        run.wait_for("step.started", 2)
    with (line.folder / "run.trace").open("a") as trace:
        trace.write('{"ns":12')
    done = line.troupe("replay", "run.trace", "--json", status=5)
    summary = json.loads(done.stdout)
    assert "cut short" in done.stderr and summary["replay"] == {"identical": True, "cut_short": True}
    assert summary["jobs"][0]["outcome"] == "ERROR" and outcomes(summary["jobs"][0]) == [("rail", "PASS")]


def test_the_first_event_that_differs_is_named(line, turns):
    changed = b"".join(turns).replace(b'"values":{"volts":3.3}', b'"values":{"volts":2.5}')
    (line.folder / "run.trace").write_bytes(changed)
    number = next(number for number, turn in enumerate(turns, 1) if b'"measurements"' in turn)
    error = line.troupe("replay", "run.trace", status=5).stderr
    assert f"run.trace:{number}:1: error: the replay differs" in error and '["volts",2.5,"FAIL"]' in error


@pytest.mark.parametrize("verb", ["replay", "stress"])
@pytest.mark.parametrize("damage, message", [
    (lambda turns: [], "not a Troupe trace"),
    (lambda turns: [b'{"seq":1,"t":0,"kind":"run.started"}\n'], "not a Troupe trace"),
    (lambda turns: [bytes(range(256))], "not a Troupe trace"),
    (lambda turns: [turns[0][:100]], "cut short inside its header"),
    (lambda turns: [b'{"troupe_trace":3}\n'], "format 3"),
    (lambda turns: [b'{"troupe_trace":1}\n'], "run.trace:1:1: error: the trace is damaged"),
    (lambda turns: [*turns[:4], b"\0\0\0\n", *turns[4:]], "run.trace:5:1: error: the trace is damaged"),
    (lambda turns: [turns[0], b"[" * 100_000 + b"\n"], "run.trace:2:1: error: the trace is damaged"),
])
def test_a_foreign_or_damaged_trace_is_refused(line, turns, verb, damage, message):
    (line.folder / "run.trace").write_bytes(b"".join(damage(turns)))
    assert message in line.troupe(verb, "run.trace", status=2).stderr


def test_a_verdict_for_a_slot_with_no_job_is_no_crash(line, turns):
    kept = next(turn for turn in reversed(turns[:-1]) if b'"verdict_kept"' in turn)
    (line.folder / "run.trace").write_bytes(b"".join([*turns[:-1], kept, turns[-1]]))
    assert "a slot with no job" in line.troupe("replay", "run.trace", status=3).stdout


def mangled(turns, chance):
    """Well-formed lines that tell a story which no run could."""
    lines = [json.loads(turn) for turn in turns[1:]]
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(lines))
        other = chance.choice([one for one in lines if "from" not in one] if chance.random() < 0.6 else lines)
        key = chance.choice(["ns", "to", "from", "message", "input", "call"])
        how = chance.randrange(5)
        if how == 0:
            lines.insert(at, {**other, "events": []})
        elif how == 1:
            lines.insert(at, {**other, "events": [], "to": lines[at].get("to")})
        elif how == 2:
            lines[at].pop(key, None)
        elif how == 3:
            lines[at][key] = chance.choice([other.get(key), 2 ** 63 - 1, -1, "", [], {"call": "x"}])
        else:
            del lines[at]
    return turns[0] + "".join(json.dumps(one) + "\n" for one in lines).encode()


def test_no_mangled_trace_crashes_a_replay(line, turns):
    for seed in range(40):
        (line.folder / "run.trace").write_bytes(mangled(turns, random.Random(seed)))
        assert attempt(line, "replay", "run.trace").returncode in (2, 3, 5), seed


def at_least(step, threshold):
    return {**step, "validation": {"type": "numeric", "key": "v", "operator": ">=", "threshold": threshold}}


def rejudged(line, steps, status):
    done = line.troupe("replay", "run.trace", "--plan", line.plan(steps, "new.json"), "--json", status=status)
    return [(unit["serial"], unit["was"], unit["now"]) for unit in json.loads(done.stdout)["changed"]]


def test_a_changed_plan_lists_the_verdicts_that_would_change(line):
    write_plugin(line, "class Plugin:\n    def run_step(self, action, inputs, ctx):\n"
                       "        return {'v': ctx.slot_index}\n", "station")
    rail = call("rail")
    line.run([at_least(rail, 2)], "--slots", 3, *"--serial A --serial B --serial C".split(),
             "--trace", "run.trace", status=1)
    (line.folder / "plugin.py").unlink()
    assert rejudged(line, [at_least(rail, 2)], 1) == []
    assert rejudged(line, [at_least(rail, 3)], 1) == [("B", "PASS", "FAIL")]
    assert rejudged(line, [at_least(rail, 1)], 0) == [("A", "FAIL", "PASS")]
    assert "1 of 3 verdicts would change" in line.troupe("replay", "run.trace", "--plan", "new.json").stdout


def test_a_unit_that_would_pass_but_lacks_recorded_steps_is_incomplete(line):
    rail = work("rail", {"result": {"v": 1}})
    line.run([at_least(rail, 2), work("later")], "--serial", "A", "--trace", "run.trace", status=1)
    assert rejudged(line, [at_least(rail, 1), work("later")], 1) == [("A", "FAIL", "INCOMPLETE")]


def test_so_is_one_whose_task_was_stopped_before_its_join(line):
    rail = work("rail", {"result": {"v": 1}})
    soak = work("soak", {"duration_ms": 600_000}, background={"mode": "spawn", "id": "soak"})
    join = {"id": "soaked", "background": {"mode": "join", "id": "soak"}}
    line.run([soak, at_least(rail, 2), join], "--serial", "A", "--trace", "run.trace", status=1)
    assert rejudged(line, [soak, at_least(rail, 1), join], 1) == [("A", "FAIL", "INCOMPLETE")]


def test_so_is_one_whose_step_has_only_now_got_a_call(line):
    line.run([{"id": "rail"}], "--serial", "A", "--trace", "run.trace")
    assert rejudged(line, [at_least(work("rail"), 1)], 1) == [("A", "PASS", "INCOMPLETE")]


def test_steps_that_share_an_id_keep_their_own_values(line):
    high, low = (work("rail", {"result": {"v": value}}, uid=f"u{value}") for value in (5, 1))
    line.run([at_least(high, 5), at_least(low, 1)], "--serial", "A", "--trace", "run.trace")
    assert rejudged(line, [at_least(high, 4), at_least(low, 1)], 0) == []
    assert rejudged(line, [at_least(high, 5), at_least(low, 2)], 1) == [("A", "PASS", "FAIL")]


def test_a_join_that_only_a_wait_for_a_lock_kept_in_time_changes_no_verdict(line):
    rail = work("rail", {"duration_ms": 1000, "result": {"v": 1}}, locks=["meter"])
    charge = work("charge", {"duration_ms": 3000}, background={"mode": "spawn", "id": "charge"})
    join = {"id": "charged", "timeout_ms": 1500, "background": {"mode": "join", "id": "charge"}}
    jobs = line.run([charge, rail, join], "--slots", 2, "--trace", "run.trace", verb="simulate",
                    status=3)["jobs"]
    passed, = [job["serial"] for job in jobs if job["outcome"] == "PASS"]
    assert rejudged(line, [charge, rail, join], 3) == []
    assert rejudged(line, [charge, at_least(rail, 2), join], 3) == [(passed, "PASS", "FAIL")]


def test_a_trace_that_is_cut_between_jobs_is_no_pass_when_judged_again(line, turns):
    (line.folder / "run.trace").write_bytes(turns[0])
    assert rejudged(line, BUSY, 5) == []


def test_the_failing_measurement_is_blamed_rather_than_a_skipped_phase(line):
    def write(least):
        rail = procedure_support.phase("rail", "spare",
                                       measurements=[procedure_support.judged("volts", ">=", least)])
        procedure_support.write(line, {"main": [procedure_support.phase("spare"), rail]}, """
            def spare(phase):
                phase.skip("not fitted")
            def rail(measurements):
                measurements.volts = 3.3
            """)
    write(3)
    line.troupe("run", "procedure.yaml", *procedure_support.FLAGS, "--trace", "run.trace")
    write(4)
    done = line.troupe("replay", "run.trace", "--plan", "procedure.yaml", "--json", status=1)
    assert json.loads(done.stdout)["changed"][0]["reason"].startswith("rail: volts is 3.3")


def test_the_bundle_of_a_live_service_replays_as_far_as_it_goes(line, serve):
    service = serve([gate()])
    service.start("A")
    service.prompt()
    bundle, = line.bundles()
    trace = bundle / "trace.jsonl"
    wait_until(lambda: "job.started" in trace.read_text())
    line.troupe("replay", bundle, status=5)
    service.answer()
    wait_until(lambda: "verdict_kept" in trace.read_text())
    for flags in [], ["--plan", "plan.json"]:
        said = line.troupe("replay", bundle, *flags).stderr
        assert "still being written" in said and "crash" not in said
    assert json.loads(line.troupe("replay", trace, "--json").stdout)["replay"]["live"]
    service.child.kill()
    service.child.wait()
    assert "as by a crash" in line.troupe("replay", bundle, status=5).stderr
