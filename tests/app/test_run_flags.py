"""`check`, `run` and `simulate`: their flags, summary, diagnostics and exit statuses."""
import json
import os
import re
import subprocess

import pytest
from live_run import ASK, call, outcomes, read_events, write_plugin
from support import PROGRAM, SOURCE, reading, work

ECHO = work("echo", {"result": {"serial": "${serial}", "volts": "${volts}"}})


@pytest.mark.parametrize("verb", ["run", "simulate"])
@pytest.mark.parametrize("step, outcome, status", [
    (reading("a", 3.3), "PASS", 0),
    (reading("a", 2.9), "FAIL", 1),
    (work("a", {"forever": True}, timeout_ms=5), "TIMEOUT", 3),
    ({"id": "a", "prompt": {"title": "Go?", "buttons": [{"id": "go", "action": "pass"},
                                                        {"id": "quit", "action": "abort"}]}}, "ABORTED", 4),
    (work("a", {"error": "no probe"}), "ERROR", 5),
])
def test_the_exit_status_is_that_of_the_outcome(line, verb, step, outcome, status):
    (line.folder / "answers.json").write_text('{"a": "quit"}')
    summary = line.run([step], "--answers", "answers.json", verb=verb, status=status)
    assert summary["outcome"] == summary["jobs"][0]["outcome"] == outcome


def test_the_summary_has_the_fields_of_the_contract(line):
    step = reading("rail", 0)
    step["inputs"] = {"duration_ms": 250, "result": {"volts": 2.9, "ripple": 0.01}}
    summary = line.run([step], "--serial", "A100", verb="simulate", status=1)
    job, = summary["jobs"]
    assert summary["duration_s"] == 0.25
    assert job.items() >= {"slot": "slot_1", "cycle": 1, "serial": "A100", "duration_s": 0.25}.items()
    assert job["steps"][0].items() >= {"id": "rail", "attempt": 1, "outcome": "FAIL", "counts": True,
                                       "start_s": 0, "end_s": 0.25, "error": None}.items()
    assert [(one["name"], one["value"], one["unit"], one["outcome"])
            for one in job["steps"][0]["measurements"]] == [("volts", 2.9, "V", "FAIL"),
                                                            ("ripple", 0.01, None, None)]


def test_slots_cycles_serials_and_variables(line):
    jobs = line.run([ECHO], "--slots", 2, "--cycles", 2, "--serial", "A", "--serial", "B", "--serial", "C",
                    "--set", "volts=5", variables={"volts": 3.3}, execution={"slots": ["Left"]})["jobs"]
    assert [(job["slot"], job["cycle"], job["serial_generated"]) for job in jobs] == [
        ("slot_1", 1, False), ("slot_1", 2, False), ("slot_2", 1, False), ("slot_2", 2, True)]
    assert [job["serial"] for job in jobs[:3]] == ["A", "C", "B"]
    for job in jobs:
        assert [one["value"] for one in job["steps"][0]["measurements"]] == [job["serial"], 5]


@pytest.mark.parametrize("verb", ["run", "simulate"])
@pytest.mark.parametrize("flags, message", [
    (["--slots", "0"], "a whole number from 1"),
    (["--cycles", "many"], "a whole number from 1"),
    (["--set", "volts"], "write NAME=VALUE"),
    (["--set", "volt=5"], "did you mean 'volts'?"),
    (["--serial", " "], "--serial is empty"),
    (["--serial", "A", "--serial", "B"], "only 1 units would be tested"),
    (["--station", "gone.toml"], "gone.toml:1:1: error: cannot read"),
    (["--answers", "wrong.json"], "wrong.json:1:9: error: answers: step 'led' has no button 'yse'"),
    (["--events", "plan.json"], "would be overwritten"),
    (["--events", "same", "--trace", "same"], "would be overwritten"),
    (["--events", "no/such/folder"], "no/such/folder"),
    (["--slot", "2"], "see --help"),
    (["--station", ""], "--station: its value is empty"),
    (["--data", ""], "--data: its value is empty"),
])
def test_bad_usage_is_refused_and_nothing_runs(line, verb, flags, message):
    plan = line.plan([ECHO, {"id": "led", "prompt": ASK}], variables={"volts": 3.3})
    (line.folder / "wrong.json").write_text('{"led": "yse"}')
    done = line.troupe(verb, plan, "--json", *flags, status=2)
    assert message in done.stderr
    assert done.stdout == ""
    assert not line.data.exists()
    assert json.loads((line.folder / plan).read_text())["name"] == "board"


def test_a_summary_that_cannot_be_written_is_an_error(line):
    with open("/dev/full", "w") as full:
        done = subprocess.run([PROGRAM, "simulate", line.plan([{"id": "a"}]), "--json"], cwd=line.folder,
                              stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 5 and "cannot write the summary" in done.stderr


def test_check_reports_all_faults_of_all_plans_and_warnings_alone_pass(line):
    (line.folder / "bad.yaml").write_text(
        "steps:\n  - id: a\n    lokcs: [x]\n  - id: b\n    timeout_ms: -1\n")
    doubtful = line.plan([{"id": "a"}], owner="QA")
    assert "warning: unknown key 'owner'" in line.troupe("check", doubtful).stderr
    done = line.troupe("check", "bad.yaml", doubtful, status=2)
    assert re.findall(r"^(.*): error: step '(.)'", done.stderr, re.M) == [("bad.yaml:3:5", "a"),
                                                                          ("bad.yaml:5:17", "b")]
    assert done.stdout == "plan.json: ok, 1 step\n"
    plans = json.loads(line.troupe("check", "bad.yaml", doubtful, "--json", status=2).stdout)["plans"]
    assert [(plan["valid"], len(plan["diagnostics"])) for plan in plans] == [(False, 2), (True, 1)]


def test_a_plugin_that_the_station_lacks(line):
    plan = line.plan([call("flash")])
    assert "warning: step 'flash': the plugin 'dut' needs a station file" in line.troupe("check", plan).stderr
    assert "needs a station file" in line.troupe("run", plan, status=2).stderr
    assert "plugin 'dut'" in line.troupe("simulate", plan).stdout
    (line.folder / "station.toml").write_text('[plugins.dot]\ndriver = "sim"\n')
    for verb in ["check", "run", "simulate"]:
        assert "did you mean 'dot'?" in line.troupe(verb, plan, status=2).stderr
    (line.folder / "other.yaml").write_text("plugins: {dut: {driver: sim}}")
    line.run([call("flash", "work")], "--station", "other.yaml")


@pytest.mark.parametrize("station, message", [
    ('[plugins.a]\ndriver = "pyhton"', "station.toml:2:10: error: plugin 'a': there is no driver 'pyhton'"),
    ('[plugins.a]\ndriver = "sim"\nscope = "all"', "slot, station"),
    ('[plugins.a]\ndriver = "python"\npython = "gone.py:A"', "gone.py"),
    ('[plugin.a]\ndriver = "sim"', "did you mean 'plugins'?"),
    ('[channels.a]\nplugin = "sim"\nmax = 1\nsafe = 2', "above the channel's max"),
    ('[channels.a]\nplugin = "sim"\nfollows = "a"', "following itself"),
    ('[[alarms]]\nid = "hot"\nchannel = "a"\nop = ">"\nthreshold = 1', "there is no channel 'a'"),
])
def test_a_bad_station_file_is_refused(line, station, message):
    (line.folder / "station.toml").write_text(station)
    assert message in line.troupe("run", line.plan([{"id": "a"}]), status=2).stderr


def test_simulate_touches_nothing_and_one_seed_gives_the_same_bytes(line):
    write_plugin(line, "open('touched', 'w')")
    plan = line.plan([call("soak", locks=["oven"], lock_timeout_ms=1e9, simulate={"duration_ms": 3_600_000})])

    def events(seed):
        line.troupe("simulate", plan, "--slots", 6, "--seed", seed, "--events", "events.jsonl")
        return (line.folder / "events.jsonl").read_bytes()

    assert events(1) == events(1) != events(2)
    written = read_events(line.folder / "events.jsonl")
    assert [one["seq"] for one in written] == list(range(1, len(written) + 1))
    assert (written[0]["kind"], written[-1]["kind"]) == ("run.started", "run.finished")
    assert written[-1]["t"] == 6 * 3600
    assert not (line.folder / "touched").exists() and not line.data.exists()


def test_the_record_says_who_answered_a_prompt(line):
    (line.folder / "answers.json").write_text('{"b": "no"}')
    job, = line.run([{"id": "a", "prompt": ASK}, {"id": "b", "prompt": ASK}], "--answers", "answers.json",
                    "--auto-acknowledge", status=1)["jobs"]
    assert outcomes(job) == [("a", "PASS"), ("b", "FAIL")]
    assert [prompt["by"] for prompt in job["prompts"]] == ["auto_acknowledge", "answers"]


@pytest.mark.parametrize("example, slots", [("board", 4), ("burn_in", 256)])
def test_the_examples_pass_with_no_warning(line, example, slots):
    plan = SOURCE / "examples" / example / "sequence.json"
    assert line.troupe("check", plan).stderr == ""
    summary = json.loads(line.troupe("simulate", plan, "--auto-acknowledge", "--json").stdout)
    assert len(summary["jobs"]) == slots


def test_the_board_example_passes_on_its_own_plugins(line):
    line.troupe("run", SOURCE / "examples/board/sequence.json", "--slots", 1, "--auto-acknowledge")


@pytest.mark.parametrize("descriptor", [0, 1, 2])
def test_a_closed_standard_descriptor_spoils_no_record(line, descriptor):
    line.troupe("run", line.plan([reading("rail", 3.3)]), "--events", "events.jsonl",
                preexec_fn=lambda: os.close(descriptor))
    line.troupe("audit", "events.jsonl")
    line.troupe("audit", *line.bundles())


def test_a_record_that_fails_leaves_no_slot_waiting_for_a_cycle_that_never_starts(line):
    # The first slot fails twice and waits in its third cycle, while the second is in its first teardown.
    plan = line.plan([reading("rail", "${cycle}"), work("next")],
                     teardown=[work("off", {"duration_ms": "${slot.name}"})],
                     execution={"strategy": "phase_first", "slots": [{"name": "0"}, {"name": "3000"}]})
    os.mkfifo(line.folder / "events")
    with line.running(plan, "--cycles", "3", "--events", "events") as child:
        with open(line.folder / "events") as events:
            next(text for text in events if "barrier.waiting" in text)
        assert child.wait(20) == 5
