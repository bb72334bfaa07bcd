"""Forms and unit identification: from prepared answers, and at a terminal."""
import contextlib
import fcntl
import os
import pty
import select
import signal
import termios
import time

import pytest

from procedure_support import CARRY_ON, judged, phase, run, simulate, started

OPTIONS = [{"value": "a", "label": "First"}, {"value": "b"}]


def form(name, *components, **fields):
    return {"name": name, "ui": {"components": list(components)}, **fields}


def answered(line, procedure, answers, code="", *flags):
    return run(line, procedure, code, "--ui-values", "answers.json", *flags, files={"answers.json": answers})


def test_each_input_binds_in_its_type(line):
    given = {"text_input": " x ", "textarea": "a\nb", "number_input": "1.5", "slider": 3, "switch": False,
             "radio": "a", "select": "b", "multiselect": ["a", "b"], "checklist": ["b"]}
    inputs = [{"type": kind, "options": OPTIONS, "bind": f"measurements.{kind}"} for kind in given]
    others = [{"type": "text_input", "label": label, "default_value": label, "bind": bind}
              for label, bind in (("A 1", "measurement.old"), ("B", "unit.serial_number"),
                                  ("C", "unit.sub_units.fan"), ("D", "run.operated_by"))]
    result = answered(line, {"main": [form("f", *inputs, *others,
                                           {"type": "slider", "key": "s", "required": False})]},
                      {"f": {**given, "a_1": "given"}})
    assert result.values("f") == {**given, "text_input": "x", "number_input": 1.5, "multiselect": "a,b",
                                  "checklist": "b", "old": "given"}
    job = result.jobs[0]
    assert (job["serial"], job["unit"]["sub_units"], job["operated_by"]) == ("B", {"fan": "C"}, "D")
    assert job["prompts"][0]["by"] == "answers" and job["prompts"][0]["values"]["s"] is None


def test_a_bare_number_keeps_its_spelling_where_text_is_asked_for(line):
    options = [{"value": "1.1"}, {"value": "1.10"}]
    kinds = ("text_input", "select", "checklist", "number_input")
    inputs = [{"type": kind, "options": options, "bind": f"measurements.{kind}"} for kind in kinds]
    answers = '{"f": {"text_input": 1.10, "select": 1.10, "checklist": [1.10], "number_input": 1.10}}'
    result = answered(line, {"main": [form("f", *inputs)]}, answers)
    assert result.values("f") == dict(zip(kinds, ("1.10", "1.10", "1.10", 1.1)))


def test_an_answer_that_breaks_a_rule_is_an_error_that_names_it(line):
    cases = [({"type": "number_input", "max": 5}, 6), ({"type": "number_input"}, "1,5"),
             ({"type": "slider", "step": 2}, 3), ({"type": "text_input", "pattern": "a+"}, "ab"),
             ({"type": "text_input", "min_length": 3}, "ab"), ({"type": "radio", "options": OPTIONS}, "c"),
             ({"type": "switch"}, "perhaps"), ({"type": "text_input"}, None)]
    main = [form(f"f{number}", {**case[0], "key": "it"}, then=CARRY_ON) for number, case in enumerate(cases)]
    result = answered(line,
                      {"main": main + [form("forgotten", {"type": "switch", "key": "it"}, then=CARRY_ON)]},
                      {f"f{number}": {"it": case[1]} for number, case in enumerate(cases)})
    steps = result.jobs[0]["steps"]
    assert len(steps) == 9
    assert all(one["outcome"] == "ERROR" and "input 'it'" in one["error"] for one in steps)


def test_python_waits_for_answers_updates_the_screen_and_wins(line):
    inputs = [{"type": "number_input", "key": key, "bind": bind}
              for key, bind in (("a", "measurements.a"), ("b", "measurements.b"), ("c", "unit.batch_number"))]
    progress = {"type": "progress", "key": "done", "default_value": 0}
    result = answered(line, {"main": [phase("ask", ui={"components": inputs}),
                                      phase("show", ui={"components": [progress]})]},
                      {"ask": {"a": 1, "b": 2, "c": 3}}, """
        def ask(ui, measurements, unit):
            measurements.b = ui.wait()["b"] * 10
            unit.batch_number = "mine"
        def show(ui):
            for percent in range(10001):
                ui.done = percent / 100
            assert ui.wait() == {}
        """)
    assert result.values("ask") == {"a": 1, "b": 20} and result.jobs[0]["unit"]["batch_number"] == "mine"
    updates = result.of("prompt.updated", step="show")
    assert updates[-1]["values"] == {"done": 100} and len(updates) < 5000 and result.outcomes == ["PASS"]
    assert result.of("prompt.shown", step="show")[0]["buttons"] == []


def test_python_that_ends_early_does_not_wait_for_the_form(line):
    endings = {"fails": ("phase.fail()", "FAIL"), "skips": ("phase.skip()", "SKIP"),
               "raises": ("1 / 0", "ERROR")}
    result = run(line, {"main": [phase(key, ui={"requires_input": True}, then=CARRY_ON) for key in endings]},
                 "".join(f"def {key}(phase):\n    {body}\n" for key, (body, _) in endings.items()))
    assert [result.step(key)["outcome"] for key in endings] == [outcome for _, outcome in endings.values()]
    assert [event["reason"] for event in result.of("prompt.unanswered")] == ["closed"] * 3


@pytest.mark.parametrize("fields, flags, outcome, seconds", [
    ({"ui": {"requires_input": True}}, [], "TIMEOUT", 30),
    ({"ui": {"requires_input": True}, "timeout": "5s"}, [], "TIMEOUT", 5),
    ({"ui": {"requires_input": True}}, ["--auto-acknowledge"], "PASS", 0),
    ({"ui": {"components": [{"type": "image", "default_value": "a.png"}]}}, [], "PASS", 0),
    ({"ui": {"components": [{"type": "text"}]}, "executable": {"command": "x"},
      "simulate": {"duration_ms": 99000}},
     [], "PASS", 99),
    ({"ui": {"components": [{"type": "slider", "default_value": 3, "bind": "measurements.v"}]},
      "measurements": [judged("v", "<", 2)]}, ["--auto-acknowledge"], "FAIL", 0),
])
def test_a_screen_with_nobody_at_it(line, fields, flags, outcome, seconds):
    result = simulate(line, {"main": [{"name": "f", **fields}]}, *flags)
    assert (result.outcomes, result.summary["duration_s"]) == ([outcome], seconds)


def test_auto_acknowledge_invents_no_value(line):
    result = run(line, {"main": [form("f", {"type": "slider", "key": "bar"})]}, "", "--auto-acknowledge")
    assert result.outcomes == ["ERROR"] and "'bar'" in result.step("f")["error"]


UNIT = {"execution": {"slots": [{"name": "Left Nest"}, {"name": "Right", "key": "r"}]},
        "main": [{"name": "a"}],
        "operated_by": {"default_value": "line"},
        "unit": {"serial_number": {"default_value": "S-{slot}", "pattern": "S-.*",
                                   "pattern_message": "needs S-"},
                 "part_number": {"default_value": "{slot_name}", "locked": True}, "batch_number": {},
                 "sub_units": [{"label": "Fan"}], "metadata": {"site": {"default_value": "B2"}}}}


def test_an_unattended_run_takes_the_serial_then_defaults_then_generated_values(line):
    first, second = simulate(line, UNIT, "--serial", "S-1").jobs
    assert (first["serial"], second["serial"], second["serial_generated"]) == ("S-1", "S-r", False)
    assert first["unit"] == {"serial_number": "S-1", "part_number": "Left Nest",
                             "sub_units": {"fan": "AUTO-S-1-fan"},
                             "metadata": {"site": "B2"}}
    assert first["operated_by"] == "line"
    bare = simulate(line, {"main": [{"name": "a"}]}).jobs[0]
    assert bare["serial_generated"] and bare["unit"] == {"serial_number": bare["serial"], "part_number": "P"}


def test_identification_from_answers_and_a_serial_that_breaks_its_rules(line):
    result = answered(line, UNIT, {"identify-unit": {"batch_number": "B7", "sub_units.fan": "F1"}}, "",
                      "--serial", "X1")
    assert result.outcomes == ["ERROR", "PASS"] and result.jobs[0]["steps"] == []
    unit = result.jobs[1]["unit"]
    assert (unit["batch_number"], unit["sub_units"]) == ("B7", {"fan": "F1"})
    assert "serial_number 'X1': needs S-" in simulate(line, UNIT, "--serial", "X1").jobs[0]["error"]


@contextlib.contextmanager
def at_terminal(line, procedure, code=""):
    screen, terminal = pty.openpty()
    try:
        with started(line, procedure, code, stdin=terminal, stderr=terminal, start_new_session=True,
                     preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0)) as child:
            def reply(awaited, *keys):
                seen = b""
                while awaited.encode() not in seen:
                    assert select.select([screen], [], [], 60)[0], seen
                    seen += os.read(screen, 65536)
                for typed in keys:
                    time.sleep(0.4)  # Any faster, and Enter is taken for a scanner's.
                    os.write(screen, typed.encode())

            child.reply = reply
            yield child
    finally:
        os.close(screen)
        os.close(terminal)


def test_an_operator_identifies_the_unit_and_fills_in_a_form(line):
    procedure = {"unit": {"serial_number": {"pattern": "S[0-9]", "pattern_message": "needs an S"}},
                 "main": [phase("gauge", measurements=[judged("bar", "<", 2)], ui={"components": [
                     {"type": "number_input", "label": "Pressure", "bind": "measurements.bar"}]})]}
    with at_terminal(line, procedure, "def gauge(unit):\n    note(unit.part_number)") as child:
        child.reply("Serial number", "X\r")
        child.reply("needs an S", "S1\r")
        child.reply("Part number", "P7", "\r")
        child.reply("Pressure", "1.5", "\r")
        result = child.result()
    assert (result.jobs[0]["serial"], result.notes, result.values("gauge")) == ("S1", ["P7"], {"bar": 1.5})


def test_auto_identify_asks_nothing_and_an_abort_at_a_form_runs_teardown(line):
    procedure = {"unit": {"auto_identify": True}, "main": [phase("a", ui={"requires_input": True})],
                 "teardown": [{"name": "z"}]}
    with at_terminal(line, procedure, "def a(ui):\n    touch('waits')\n    ui.wait()") as child:
        child.reply("Continue")
        child.send_signal(signal.SIGINT)
        result = child.result()
    assert result.path() == "a:ABORTED z:PASS" and len(result.of("prompt.shown")) == 1
    assert "killed" not in result.step("a")["error"]
    with at_terminal(line, {**procedure, "unit": {}}) as child:
        child.reply("Serial number")
        child.send_signal(signal.SIGINT)
        result = child.result()
    assert (result.path(), result.outcomes) == ("z:PASS", ["ABORTED"])
