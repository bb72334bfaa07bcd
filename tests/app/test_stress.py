"""`audit`, `stress` and line planning."""
import collections
import json
import shlex

import pytest
from live_run import ASK, read_events
from support import SOURCE, work

DEADLOCK = [work("both", {"duration_ms": 20}, locks=["meter", "supply"]),
            work("hold", {"duration_ms": 10}, locks=["supply"], lock_mode="create"),
            work("ask", {"duration_ms": 20}, locks=["meter"]),
            {"id": "drop", "locks": ["supply"], "lock_mode": "release"}]
# The meter is busy for a third of each job, so three slots fill it.
METERED = [work("flash", {"duration_ms": 2000}), work("rail", {"duration_ms": 1000}, locks=["meter"])]


def findings(line, *arguments):
    return json.loads(line.troupe("stress", *arguments, "--json", status=1).stdout)["findings"]


def test_audit_passes_a_run_and_cites_the_events_of_a_doctored_one(line):
    line.run(METERED, "--slots", 2, "--events", "events.jsonl", verb="simulate")
    assert "no findings" in line.troupe("audit", "events.jsonl").stdout
    events = read_events(line.folder / "events.jsonl")
    doctored = next(one for one in events if one["kind"] == "step.finished")
    doctored["outcome"] = "FAIL"
    (line.folder / "events.jsonl").write_text("".join(json.dumps(one) + "\n" for one in events))
    found, = json.loads(line.troupe("audit", "events.jsonl", "--json", status=1).stdout)["findings"]
    assert found["rule"] == "verdict" and doctored["seq"] in found["events"]
    assert "plan.json:1:1: error: cannot audit" in line.troupe("audit", "plan.json", status=2).stderr


@pytest.mark.parametrize("example", ["board", "burn_in"])
def test_the_examples_survive_faults(line, example):
    done = line.troupe("stress", SOURCE / "examples" / example / "sequence.json", "--slots", 4, "--seeds", 40,
                       "--faults")
    assert done.stdout == "40 seeds with 4 slots and faults: nothing found.\n"


def test_a_job_that_dies_waiting_for_a_teardown_station_still_tears_down(line):
    stations = [work(name, {"duration_ms": 100}, pool_group="g") for name in "pq"]
    plan = line.plan([{"id": "a"}], teardown=stations)
    line.troupe("stress", plan,  "--slots", 3, "--seeds", 150, "--faults")


def test_a_job_that_dies_in_a_pools_queue_leaves_it_before_its_task_has_stopped(line):
    task = work("task", {"forever": True, "stop_delay_ms": 4000}, background={"mode": "spawn", "id": "task"})
    stations = [work(name, {"duration_ms": 100}, pool_group="g") for name in "pq"]
    line.troupe("stress", line.plan([task, *stations]), "--slots", 4, "--seeds", 150, "--faults")


def test_faults_include_the_abort_of_one_slot_while_the_others_carry_on(line):
    plan = line.plan(METERED, execution={"slots": 3})

    def aborts_one(seed):
        line.troupe("stress", plan, "--faults", "--seed", seed, "--events", "events.jsonl")
        ends = [one for one in read_events(line.folder / "events.jsonl") if one["kind"] == "job.finished"]
        return sorted(one.get("error", one["outcome"]) for one in ends) == [
            "PASS", "PASS", "the operator aborted it"]

    assert any(map(aborts_one, range(200)))


def test_a_deadlock_is_found_at_the_fewest_slots_and_its_command_repeats_it(line):
    found = findings(line, line.plan(DEADLOCK, "my plan.json"), "--slots", 8, "--cycles", 2)[0]
    assert (found["rule"], found["slots"]) == ("deadlock", 2)
    assert all(word in found["message"] for word in ["slot_1", "slot_2", "'meter'", "'supply'"])
    _, _, *repeat = shlex.split(found["command"])
    assert findings(line, *repeat, "--trace", "found.trace", "--events", "found.jsonl")[0] == found
    assert "identical" in line.troupe("replay", "found.trace", status=5).stdout
    assert "note: deadlock" in line.troupe("audit", "found.jsonl").stdout


def test_a_trace_of_one_slot_is_scaled_up_with_its_recorded_durations(line):
    line.run(DEADLOCK, "--trace", "run.trace")
    (line.folder / "plan.json").unlink()
    line.troupe("stress", "run.trace", "--seeds", 5, "--events", "events.jsonl")
    assert findings(line, "run.trace", "--slots", 6)[0]["slots"] == 2
    recorded = json.loads(line.troupe("replay", "run.trace", "--json").stdout)["jobs"][0]["steps"][0]
    drawn = next(one for one in read_events(line.folder / "events.jsonl") if one["kind"] == "step.finished")
    assert 0.02 < drawn["end_s"] <= recorded["end_s"] - recorded["start_s"]


def test_a_wait_that_never_ends_is_a_finding_and_a_prompt_is_not(line):
    steps = [{"id": "led", "prompt": ASK},
             work("monitor", {"forever": True}, background={"mode": "spawn", "id": "monitor"}),
             {"id": "collect", "background": {"mode": "join", "id": "monitor"}}]
    found, = findings(line, line.plan(steps), "--slots", 3)
    assert (found["rule"], found["slots"]) == ("never-ends", 1) and "'collect'" in found["message"]


def test_simulate_and_replay_report_throughput_and_the_bottleneck(line):
    report = line.run(METERED, "--slots", 4, "--trace", "run.trace", verb="simulate")["line"]
    assert (report["units_per_hour"], report["bottleneck"]) == (4 * 3600 / 6, "lock 'meter'")
    meter, = report["resources"]
    assert (meter["busy_s"], meter["waiting_s"], meter["longest_wait_s"]) == (4, 1 + 2 + 3, 3)
    assert json.loads(line.troupe("replay", "run.trace", "--json").stdout)["line"] == report


def test_a_sweep_shows_where_more_slots_stop_paying(line):
    result = line.run(METERED, "--cycles", 30, "--sweep-slots", "1..5", verb="simulate")
    assert result["stops_paying_after"] == 3
    assert [row["units_per_hour"] for row in result["sweep"]] == pytest.approx([1200, 2400, 3600, 3600, 3600],
                                                                               rel=0.03)
    for flags in [["5..1"], ["4"], ["1..2", "--slots", 2]]:
        refusal = line.troupe("simulate", "plan.json", "--sweep-slots", *flags, status=2)
        assert "--sweep-slots" in refusal.stderr


def test_a_sweep_says_when_jobs_were_cut_short(line):
    done = line.troupe("simulate", line.plan(METERED), "--sweep-slots", "4..8", "--json")
    assert [row["cut_short"] > 0 for row in json.loads(done.stdout)["sweep"]][::4] == [False, True]
    assert "the rates leave them out" in done.stderr


def test_a_timeline_has_a_closed_span_for_each_step_and_each_hold(line):
    line.run(METERED, "--slots", 2, "--timeline", "timeline.json", verb="simulate")
    open_spans, spans = collections.defaultdict(list), []
    for mark in json.loads((line.folder / "timeline.json").read_text())["traceEvents"]:
        if mark["ph"] == "B":
            open_spans[mark["pid"], mark["tid"]].append(mark)
        elif mark["ph"] == "E":
            began = open_spans[mark["pid"], mark["tid"]].pop()
            spans.append((began["cat"], began["ts"] / 1e6, mark["ts"] / 1e6))
    assert not any(open_spans.values())
    assert sorted(span[1:] for span in spans if span[0] == "hold") == [(2, 3), (3, 4)]
    assert sorted(span[1:] for span in spans if span[0] == "step") == [(0, 2), (0, 2), (2, 3), (3, 4)]


@pytest.mark.parametrize("flag", ["--events", "--trace"])
@pytest.mark.parametrize("path", ["no/such/folder", "/dev/full"])
def test_a_finding_is_printed_although_its_run_cannot_be_kept(line, flag, path):
    done = line.troupe("stress", line.plan(DEADLOCK), "--slots", 2, flag, path, status=5)
    assert "deadlock" in done.stdout and f"cannot write {path}" in done.stderr
