import json

import pytest

from method_support import (OVEN, alarm, hold, ramp, setpoint, shutdown, until, wait, write_method,
                            write_station)
from support import work


def without(step, key):
    return {name: value for name, value in step.items() if name != key}


@pytest.mark.parametrize("step, message", [
    ({"kind": "soak"}, "'kind' cannot be 'soak'"),
    (hold(100), "hold step needs either duration_s or end_condition"),
    (hold(100, duration_s=-1), "'duration_s' must be 0 or more"),
    (without(hold(100, duration_s=1), "value"), "'value' is missing"),
    (without(setpoint(100), "target"), "'target' is missing"),
    (setpoint(100, duration_s=1), "unknown key 'duration_s'"),
    ({**setpoint(100), "target": {"name": "heat", "unit": "C"}}, "unknown key 'unit'"),
    (setpoint(100, "haet"), "no channel 'haet'; did you mean 'heat'?"),
    (setpoint(901), "above the channel's max of 900"),
    (setpoint("nan"), "must be a number"),
    (ramp(100), "needs either rate_per_second or duration_s"),
    (ramp(100, rate_per_second=0), "never arrives"),
    (ramp(100, duration_s=0), "'duration_s' must be greater than 0"),
    (ramp(1000, duration_s=1), "above the channel's max"),
    (ramp(100, start_value=-1, duration_s=1), "below the channel's min"),
    (wait(), "wait step needs either duration_s or end_condition"),
    (wait(1, timeout_s=0), "'timeout_s' must be greater than 0"),
    (wait(1, on_timeout="retry"), "use one of: warn, abort, safe_shutdown"),
    (wait(end_condition=until("!=", 1)), "'op' cannot be '!='"),
    (wait(end_condition=until(">", 1, "mass")), "no channel 'mass'"),
    (wait(end_condition={**until(">", 1), "for_s": 2}), "unknown key 'for_s'"),
    ({"kind": "prompt"}, "'message' is missing"),
    ({"kind": "prompt", "message": "Load", "timeout_s": 0}, "'timeout_s' must be greater than 0"),
    ({"kind": "acquire"}, "'duration_s' is missing"),
    ({"kind": "acquire", "duration_s": 0}, "'duration_s' must be greater than 0"),
    (shutdown({"heat": -5}), "below the channel's min"),
    (shutdown({}, duration_s=-1), "'duration_s' must be 0 or more"),
    ({"kind": "custom"}, "'handler_id' is missing"),
    (wait(1, safety_overrides=[{"alarm_id": "hto", "disable": True}]), "no alarm 'hto'"),
    (wait(1, safety_overrides=[{"alarm_id": "hot", "treshold": 1}]), "did you mean 'threshold'?"),
])
def test_a_bad_step_is_refused_before_anything_is_commanded(line, step, message):
    write_station(line, alarms=[alarm("warn")])
    plan = write_method(line, [setpoint(100), step])
    assert message in line.troupe("run", plan, "--events", "events.jsonl", status=2).stderr
    assert not (line.folder / "events.jsonl").exists()


@pytest.mark.parametrize("fields, message", [({"name": None}, "'name' is missing"),
                                             ({"author": "QA"}, "unknown key 'author'")])
def test_a_method_needs_a_name_and_has_no_unknown_keys(line, fields, message):
    assert message in line.troupe("check", write_method(line, [wait(1)], **fields), status=2).stderr


@pytest.mark.parametrize("steps, fields, message", [
    ([shutdown({"fan": 0})], {}, "warning: step 'step_0': the station has no channel 'fan'"),
    ([{"kind": "custom", "handler_id": "balance.zero"}], {}, "the station has no plugin 'balance'"),
    ([setpoint(1)], {"execution": {"slots": 2}}, "several slots write the channel 'heat' without a lock"),
    ([setpoint(1, locks=["oven"])], {"execution": {"slots": 2}}, None),
])
def test_what_is_only_doubtful_is_a_warning(line, steps, fields, message):
    write_station(line)
    said = line.troupe("check", write_method(line, steps, **fields)).stderr
    assert message in said if message else said == ""


@pytest.mark.parametrize("steps, seconds", [
    ([hold(1, duration_s=2), setpoint(1), wait(3), {"kind": "acquire", "duration_s": 4}], 9),
    ([shutdown({"heat": 25}), shutdown({"heat": 25}, duration_s=5)], 5),
    ([ramp(100, start_value=300, rate_per_second=-4)], 50),
    ([ramp(100, duration_s=7, rate_per_second=1)], 7),
    ([hold(1, duration_s=2, end_condition=until(">", 1))], 2),
    ([wait(1), ramp(100, rate_per_second=1)], None),
    ([wait(1), hold(1, end_condition=until(">", 1))], None),
    ([wait(end_condition=until(">", 1), timeout_s=5)], None),
    ([wait(1), {"kind": "prompt", "message": "Load"}], None),
    ([wait(1), work("measure")], None),
])
def test_check_gives_the_total_duration(line, steps, seconds):
    write_station(line)
    [plan] = json.loads(line.troupe("check", write_method(line, steps), "--json").stdout)["plans"]
    assert (plan["file"], plan["total_duration_s"]) == ("soak.method.json", seconds)


@pytest.mark.parametrize("channel, alarms, message", [
    ({"plugin": "sim", "min": 2, "max": 1}, [], "'min' is above 'max'"),
    ({"plugin": "sim", "max": 1, "safe": 2}, [], "the 'safe' value 2 is above"),
    ({"plugin": "sim", "rate_hz": 0}, [], "'rate_hz' must be above 0"),
    ({"plugin": "sim", "follows": "extra"}, [], "following itself"),
    ({"plugin": "sim", "follows": "haet"}, [], "did you mean 'heat'?"),
    ({"plugin": "dvm", "read": "X?"}, [], "there is no plugin 'dvm'"),
    ({"plugin": "dmm", "read": "X?", "safe": 0}, [], "a 'safe' value cannot be sent"),
    ({"plugin": "dmm", "write": "X 1"}, [], "{value}"),
    ({"plugin": "dmm", "write": "X {value}"}, [alarm("warn", channel="extra")], "is never sampled"),
    ({"plugin": "sim"}, [alarm("warn"), alarm("warn")], "another alarm has this id"),
    ({"plugin": "sim"}, [alarm("halt")], "use one of: warn, abort_run, safe_shutdown"),
])
def test_a_bad_channel_or_alarm_is_refused(line, channel, alarms, message):
    write_station(line, {**OVEN, "extra": channel}, alarms=alarms,
                  plugins={"dmm": {"driver": "scpi", "address": "127.0.0.1:5025"}})
    assert message in line.troupe("check", write_method(line, [wait(1)]), status=2).stderr
