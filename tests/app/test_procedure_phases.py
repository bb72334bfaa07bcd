"""A phase's function: how it is found and called, what it is given, and how it ends."""
import os
import sys

import pytest

from procedure_support import CARRY_ON, judged, phase, plug, run, write


def test_every_way_to_name_a_function(line):
    says = "def {0}(log):\n    log.info('{0}')\n"
    targets = {"one": "a.one", "two": "a.one:two", "three": "a/one.py:three", "pack": "a.pack", "top": "top",
               "signal": "signal", "check": "test.check", "far": "../outside/far.py"}
    folder = line.folder
    line.folder = folder / "inner"
    result = run(line, {"main": [{"name": key, "python": target} for key, target in targets.items()]
                        + [{"name": "installed", "python": "linecache:clearcache"}]}, files={
        "a/one.py": "".join(map(says.format, ("one", "two", "three"))),
        "a/pack/__init__.py": "from .inner import pack", "a/pack/inner.py": says.format("pack"),
        "top.py": "import os, sys\nassert sys.path[0] == os.getcwd()\n" + says.format("top"),
        "signal.py": says.format("signal"), "test/check.py": says.format("check"),
        "../outside/far.py": says.format("far")})
    assert sorted(result.logged()) == sorted(targets) and result.outcomes == ["PASS"]


def test_the_folders_venv_is_the_interpreter_and_the_folder_may_be_elsewhere(line):
    write(line, {"main": [phase("a")]}, "def a():\n    assert os.environ['CHOSEN']\n    touch('here')",
          {".venv/bin/python": f'#!/bin/sh\nCHOSEN=1 exec {sys.executable} "$@"\n'})
    (line.folder / ".venv/bin/python").chmod(0o755)
    folder, line.folder = line.folder, line.folder / "bench"
    line.troupe("run", "..")
    assert (folder / "here").exists()
    line.troupe("run", "..", "--python", sys.executable, status=5)


def test_each_ending(line):
    endings = {
        "phase.fail('low')": ("FAIL", "low"), "phase.fail()": ("FAIL", "phase.fail()"),
        "phase.skip('absent')": ("SKIP", "absent"), "phase.retry()": ("FAIL", "phase.retry()"),
        "return False": ("ERROR", "returned False"), "return 0": ("ERROR", "returned 0"),
        "yield": ("ERROR", "returned <generator"), "sys.exit(0)": ("ERROR", "SystemExit"),
        "raise KeyboardInterrupt": ("ERROR", "KeyboardInterrupt"), "os._exit(0)": ("ERROR", "status 0"),
        "os.kill(os.getpid(), 11)": ("ERROR", "SIGSEGV"),
        "try: phase.fail('hidden')\n    except: pass": ("FAIL", "hidden")}
    code = "".join(f"def p{number}(phase, measurements, log):\n    measurements.early = 1\n"
                   f"    log.info('before')\n    {body}\n    note({number})\n"
                   for number, body in enumerate(endings))
    main = [phase(f"p{number}", then=CARRY_ON, measurements=[judged("early", "==", 1)])
            for number in range(len(endings))]
    result = run(line, {"main": main}, code)
    for number, (body, (outcome, words)) in enumerate(endings.items()):
        step = result.step(f"p{number}")
        assert (body, step["outcome"]) == (body, outcome) and words in step["error"]
        if body != "yield":
            assert result.values(step["id"]) == {"early": 1} and "before" in result.logged(step=step["id"])
    assert result.notes == [str(len(endings) - 1)]


def test_an_error_shows_the_users_frames_and_no_others(line):
    result = run(line, {"plugs": [plug("meter", "Meter")], "main": [
        phase("deep", then=CARRY_ON), phase("later", then=CARRY_ON), phase("remote", then=CARRY_ON),
        {"name": "typo", "python": "bench.typo", "then": CARRY_ON}, phase("absent", then=CARRY_ON),
        {"name": "needy", "python": "bench.needy", "then": CARRY_ON}, phase("fine")]}, """
        class Meter:
            def read(self):
                return {}["range"]
        def inner():
            return 1 / 0
        def deep(unit):
            try:
                unit.metadata["bad key"] = 1
            except ValueError:
                inner()
        async def later():
            inner()
        def remote(meter):
            meter.read()
        def fine():
            pass
        """, files={"bench/typo.py": "\ndef typo(:\n", "bench/needy.py": "import not_installed\n"})
    errors = {step["id"]: step["error"] for step in result.jobs[0]["steps"]}
    assert errors.pop("fine") is None
    assert errors["deep"].startswith("ZeroDivisionError: division by zero\n")
    assert 'bench/code.py", line 16, in inner' in errors["deep"] and "in later" in errors["later"]
    assert "meter.read()" in errors["remote"] and 'return {}["range"]' in errors["remote"]
    assert 'typo.py", line 2' in errors["typo"] and 'needy.py", line 1' in errors["needy"]
    assert "has no function or class 'absent'" in errors["absent"]
    for error in errors.values():
        files = [text.split('"')[1] for text in error.splitlines() if text.startswith('  File "')]
        assert all(file.startswith(str(line.folder)) for file in files), error


def test_parameters_are_filled_by_name_in_order(line):
    result = run(line, {"plugs": [plug("meter", "Meter")], "setup": [phase("first")], "main": [
        phase("a",
              **{"with": {"log": 0, "first": 0, "meter": 0, "given": "${slot.index}", "b": 7, "spare": 1}}),
        phase("b", "a", then=CARRY_ON), phase("c", then=CARRY_ON), phase("d", then=CARRY_ON),
        phase("off", result="skip"), phase("e", "off", "b", "d")]}, """
        import asyncio
        class Meter:
            name = "meter"
        def first(measurements):
            measurements.n = 1
        async def a(measurements, /, log, first, meter, b, given=0, *, default=5):
            await asyncio.sleep(0)
            measurements.got = [bool(log), first.n, first.outcome, meter.name, b, given, default]
        def b(nothing): pass
        def c(dashboard): pass
        def d(e): pass
        def e(off, b, measurements):
            measurements.got = [off.outcome, b.outcome]
        """)
    assert result.values("a")["got"] == [True, 1, "pass", "meter", 7, 1, 5]
    assert "'spare'" in result.logged(step="a", severity="warning")[0]
    assert "nothing fills the parameter 'nothing'" in result.step("b")["error"]
    assert "does not support the parameter 'dashboard'" in result.step("c")["error"]
    assert "add it to 'depends_on'" in result.step("d")["error"]
    assert result.values("e")["got"] == ["skip", "error"]


def test_run_counts_retries_and_a_later_phase_sees_the_last_attempt(line):
    result = run(line, {"main": [phase("a", retry={"limit": 2}), phase("b", "a")]}, """
        def a(run, phase, measurements):
            measurements.facts = [run.slot_id, run.retry_count, run.retry_limit]
            note(run.job_id)
            if run.retry_count < 2:
                phase.retry("again")
        def b(a, run, measurements):
            measurements.facts = a.facts + [run.retry_limit, run.operated_by]
        """, "--cycles", 2)
    assert result.path() == "a:FAIL a:FAIL a:PASS b:PASS" and result.outcomes == ["PASS", "PASS"]
    assert result.values("b")["facts"] == ["default", 2, 2, 3, None] and len(set(result.notes)) == 2


def test_changes_to_the_unit_reach_later_phases_and_the_record(line):
    unit = {"sub_units": [{"label": "Main Board", "serial_number": {"default_value": "M1"}}],
            "metadata": {"gone": {"default_value": "x"}}}
    result = run(line, {"unit": unit, "main": [phase("a"), phase("b"), phase("c", "a", "b")]}, """
        import numpy
        def a(unit, run):
            touch("a"), until("b")
            unit.serial_number, unit.part_number = "S9", "P9"
            unit.revision_number, unit.batch_number = "C", 12
            unit.sub_units.fan = unit.sub_units["Main Board"] + "F"
            unit.metadata = {"a": numpy.int32(1)}
            run.operated_by = "night shift"
        def b(unit, run):
            touch("b"), until("a")
            unit.metadata["b"] = True
            run.metadata.update(line=2.5)
        def c(unit, run, measurements):
            measurements.seen = [unit.serial_number, unit.sub_units["fan"], unit.metadata, run.metadata]
        """)
    assert result.values("c")["seen"] == ["S9", "M1F", {"a": 1, "b": True}, {"line": 2.5}]
    for job in (result.jobs[0], line.jobs("--serial", "S9")[0]):
        assert (job["serial"], job["serial_generated"], job["operated_by"]) == ("S9", False, "night shift")
        assert job["metadata"] == {"line": 2.5}
        assert job["unit"] == {"serial_number": "S9", "part_number": "P9", "revision_number": "C",
                               "batch_number": "12", "sub_units": {"main_board": "M1", "fan": "M1F"},
                               "metadata": {"a": 1, "b": True}}


def test_a_shared_phase_cannot_give_every_unit_one_serial(line):
    shared = {"execution": {"slots": 2}, "setup": [phase("a", scope="all")], "main": [{"name": "b"}]}
    code = "def a(unit):\n    unit.serial_number = 'S9'"
    result = run(line, shared, code, "--serial", "A", "--serial", "B")
    assert [(job["serial"], job["outcome"]) for job in result.jobs] == [("A", "ERROR"), ("B", "ERROR")]
    assert run(line, shared, code, "--slots", 1).jobs[0]["serial"] == "S9"
    shared["setup"][0]["ui"] = {"components": [{"type": "text_input", "bind": "unit.serial_number"}]}
    write(line, shared)
    assert "cannot bind a serial number" in line.troupe("check", "procedure.yaml").stderr
    result = run(line, shared, "def a():\n    pass", "--serial", "A", "--serial", "B", "--answers", "a.json",
                 files={"a.json": {"a": {"text_input": "S9"}}})
    assert [(job["serial"], job["outcome"]) for job in result.jobs] == [("A", "ERROR"), ("B", "ERROR")]


def test_metadata_checks_every_way_of_writing(line):
    result = run(line, {"main": [phase("a")]}, """
        REFUSED = [({key: 1}, ValueError) for key in ("", "a b", "x" * 41, "a\\n", 1)] + [
            ({"a": None}, TypeError), ({"a": [1]}, TypeError), ({"a": float("nan")}, ValueError)]
        def a(unit, run):
            for owner in (unit, run):
                def assign(table): owner.metadata = table
                def merge(table): owner.metadata |= table
                def by_item(table):
                    for key, value in table.items(): owner.metadata[key] = value
                def by_default(table):
                    for key, value in table.items(): owner.metadata.setdefault(key, value)
                for way in (assign, merge, by_item, by_default, lambda table: owner.metadata.update(table)):
                    for table, kind in REFUSED:
                        try:
                            way(table)
                        except kind:
                            assert owner.metadata == {}
                        else:
                            raise AssertionError((way, table))
                    way({f"k{n}_.:+-": n for n in range(50)})
                    try:
                        way({f"j{n}": n for n in range(51)})
                    except ValueError:
                        assert len(owner.metadata) == 50
                        note("full")
                    owner.metadata.clear()
                assert owner.metadata.setdefault("alone") is None and isinstance(owner.metadata, dict)
                assert owner.metadata == {}
        """)
    assert result.step("a")["error"] is None and len(result.notes) == 10


def test_all_output_is_logged_with_its_phase(line):
    result = run(line, {"plugs": [plug("meter", "Meter")], "main": [phase("a"), phase("chatty")]}, """
        import logging, subprocess
        class Meter:
            def read(self):
                print("from the plug")
        def a(log, meter):
            subprocess.run(["echo", "from a child"])
            log.debug("d"), log.info("i %d", 1), print("printed"), log.warning("w"), log.error("e")
            logging.getLogger("x").info("logged"), logging.error("badly")
            meter.read()
            print("no newline", end="", file=sys.stderr)
        def chatty():
            for number in range(5000):
                print(number)
        """)
    assert [(event["severity"], event["text"]) for event in result.of("log", step="a")] == [
        ("info", "from a child"), ("info", "d"), ("info", "i 1"), ("info", "printed"), ("warning", "w"),
        ("error", "e"), ("info", "logged"), ("error", "badly"), ("info", "from the plug"),
        ("info", "no newline")]
    assert len(result.logged(step="chatty")) == 2001 and result.outcomes == ["PASS"]


def test_attachments_are_copied_at_once_and_leave_nothing_behind(line, monkeypatch):
    temporary = line.folder / "temporary"
    temporary.mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    result = run(line, {"main": [phase("a")]}, """
        def a(attach):
            with open("scope.csv", "w") as file:
                file.write("1,2")
            attach.file("scope.csv"), attach.file("scope.csv", attachment_name="again.csv")
            os.remove("scope.csv")
            attach.data(b"\\0\\1", "../raw.bin")
            os._exit(1)
        """, "--cycles", 2)
    for job in range(2):
        kept = {one["name"]: (line.data / one["path"]).read_bytes()
                for one in result.step("a", job)["attachments"]}
        assert kept == {"scope.csv": b"1,2", "again.csv": b"1,2", "../raw.bin": b"\0\1"}
    assert os.listdir(temporary) == []


def test_env_is_there_when_a_module_is_imported_and_does_not_leak(line):
    main = [phase("a", env={"B": "${slot.key}"}), {**phase("a", "a"), "name": "b"}]
    plugs = [plug("box", "Box", env={"B": "plug"})]
    result = run(line, {"env": {"A": "top", "B": "top"}, "plugs": plugs, "main": main}, """
        SEEN = os.environ["A"] + " " + os.environ["B"]
        class Box:
            seen = SEEN
        def a(box):
            note(f"{SEEN}, {box.seen}")
        """)
    assert result.notes == ["top default, top plug", "top top, top plug"]


def test_executables(line):
    def command(name, text, **fields):
        return {"name": name, "executable": {"command": text, **fields}, "then": CARRY_ON,
                "env": {"OWN": "own"}}

    result = run(line, {"env": {"TOP": "top"}, "main": [
        command("says", 'cat; echo "$TOP $OWN $TROUPE_SERIAL $TROUPE_SLOT"; printf oops >&2'),
        command("bash", "[[ -f code.py ]]", shell="bash", working_directory="bench"),
        command("three", "exit 3"), command("signal", "kill -9 $$"),
        command("lost", "true", working_directory="nowhere"), {**command("slow", "sleep 600"), "timeout": 50},
        {"name": "nothing"}]}, "", "--serial", "$(touch x)")
    assert {step["id"]: step["outcome"] for step in result.jobs[0]["steps"]} == {
        "says": "PASS", "bash": "PASS", "three": "FAIL", "signal": "FAIL", "lost": "ERROR", "slow": "TIMEOUT",
        "nothing": "PASS"}
    assert result.logged(step="says") == ["top own $(touch x) default", "oops"]
    assert "status 3" in result.step("three")["error"] and "killed" not in result.step("slow")["error"]


@pytest.mark.skipif(sys.version_info < (3, 11), reason="it has no task groups")
@pytest.mark.parametrize("other, outcome", [("pass", "FAIL"), ("1 / 0", "ERROR")])
def test_a_task_of_a_group_may_end_the_phase(line, other, outcome):
    assert run(line, {"main": [phase("a")]}, f"""
        import asyncio
        async def a(phase):
            async def judge():
                phase.fail("low")
            async def other():
                {other}
            async with asyncio.TaskGroup() as group:
                group.create_task(judge()), group.create_task(other())
        """).outcomes == [outcome]


def test_a_sub_unit_goes_by_its_label_too(line):
    labels = ["Wi-Fi (2.4G)", "5V PSU", "Caméra"]
    unit = {"sub_units": [{"label": label} for label in labels] + [{"label": "Battery", "key": "Cell"}]}
    result = run(line, {"unit": unit, "main": [phase("a")]}, f"""
        def a(unit):
            for number, label in enumerate({labels}):
                assert label in unit.sub_units and unit.sub_units.get(label) == unit.sub_units[label]
                unit.sub_units[label] = number
            unit.sub_units.cell = "C"
            assert "fan" not in unit.sub_units
        """)
    assert result.jobs[0]["unit"]["sub_units"] == {"wi_fi_24g": "0", "_5v_psu": "1", "camera": "2",
                                                   "Cell": "C"}
    assert result.outcomes == ["PASS"]


def test_output_is_kept_when_a_module_wraps_standard_output_anew(line):
    result = run(line, {"main": [phase("a"), phase("b")]}, """
        import io
        sys.stdout = io.TextIOWrapper(sys.stdout.buffer, encoding="utf-8")
        print("imported")
        def a():
            print("from a")
        def b():
            pass
        """)
    assert result.logged(step="a") == ["from a"] and result.logged().count("imported") == 1


@pytest.mark.parametrize("env", [{}, {"OWN": "1"}])
def test_own_modules_may_have_the_names_of_standard_ones(line, env):
    result = run(line, {"plugs": [{"name": "rig", "python": "test.rig:Rig", "env": env}],
                        "main": [{"name": "a", "python": "test.deep.a", "env": env}]}, files={
        "signal.py": "import signal\nSTANDARD = int(signal.SIGKILL)",
        "resource/__init__.py": "", "resource/ports.py": "DMM = 'tty0'",
        "test/rig.py": """
            class Reading:
                volts = 3
            class Rig:
                def read(self):
                    return Reading()
            """,
        "test/deep/a.py": """
            import resource.ports, subprocess
            from signal import STANDARD
            from ..rig import Reading
            async def a(rig, measurements):
                child = subprocess.Popen(["sleep", "60"])
                child.kill()
                measurements.seen = [STANDARD, child.wait(), resource.ports.DMM, type(rig.read()) is Reading]
            """})
    assert result.values("a") == {"seen": [9, -9, "tty0", True]}


def test_a_command_may_print_any_amount(line):
    result = run(line, {"main": [{"name": "a", "executable": {"command": "seq 1000000"}}]})
    assert result.outcomes == ["PASS"] and "the rest is dropped" in result.logged()[-1]


def test_slots_do_not_share_the_position_in_a_file_that_a_module_opened(line):
    result = run(line, {"execution": {"slots": 3}, "main": [phase("a")]}, """
        TABLE = open("offsets.csv")
        def a(measurements):
            measurements.table = TABLE.read()
        """, files={"offsets.csv": "1,2"})
    assert [result.values("a", job) for job in range(3)] == [{"table": "1,2"}] * 3
