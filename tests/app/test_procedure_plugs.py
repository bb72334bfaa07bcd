"""Plugs and the processes behind a procedure: scopes, crashes, timeouts and aborts."""
import signal
from pathlib import Path

import pytest
from procedure_support import CARRY_ON, phase, plug, run, started
from support import wait_until

COUNTER = """
class Counter:
    def __init__(self, name="plug"):
        self.name, self.count, self.me = name, 0, self
        note(f"new {name}")
    def add(self, by=1):
        before = self.count
        time.sleep(0.001)
        self.count = before + by
        return self.count
    def hang(self):
        touch("hanging")
        time.sleep(600)
    def wait_for(self, name):
        touch("waiting")
        until(name)
        self.count += 1
    def crash(self):
        os.kill(os.getpid(), 11)
    def __del__(self):
        note(f"del {self.name}")
"""


def with_counter(code):
    return "".join("        " + text + "\n" for text in COUNTER.splitlines()) + code


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def test_scopes_and_lifetimes(line):
    scopes = ("slot", "each", "execution", "all", "run", "station")
    plugs = [plug(f"p_{scope}", "Counter", scope=scope, config={"name": scope}) for scope in scopes]
    result = run(line,
                 {"execution": {"slots": 3}, "plugs": plugs, "main": [phase("a")], "teardown": [phase("z")]},
                 with_counter("""
        def a(p_slot, p_all):
            note("phase")
            for _ in range(20):
                p_slot.add(), p_all.add(by=2)
        def z(p_slot, p_all, measurements):
            measurements.counts = [p_slot.count, p_all.count]
        """), "--cycles", 2)
    for scope in scopes:
        instances = 6 if scope in ("slot", "each") else 1
        assert [result.notes.count(f"{event} {scope}") for event in ("new", "del")] == [instances] * 2
    assert result.notes.index("phase") == 10
    counts = [result.values("z", job)["counts"] for job in range(6)]
    assert {own for own, _ in counts} == {20} and max(shared for _, shared in counts) == 240


def test_values_and_exceptions_cross_to_the_phase(line):
    result = run(line, {"plugs": [plug("box", "Box", **{"with": {"port": "COM${slot.index}"}})],
                        "main": [phase("a")]}, """
        import numpy as np
        class Overload(OSError):
            def __init__(self, volts, limit):
                super().__init__(f"{volts} V is over {limit} V")
                self.volts = volts
        class Box:
            def __init__(self, port):
                self.port = port
            @property
            def is_on(self):
                return False
            def echo(self, *args, **kwargs):
                return args, kwargs
            async def later(self):
                return 7
            def fail(self, how):
                class Local(KeyError): pass
                raise [Overload(9, 5), Local("k"), FileNotFoundError(2, "gone", "f")][how]
            def unsendable(self):
                return lambda: 0
        def raised(call, *args):
            try:
                call(*args)
            except Exception as error:
                return error
        def a(box, measurements):
            measurements.volts = 3.3
            assert box.echo(b"\\0", measurements.volts, k=(1,)) == ((b"\\0", 3.3), {"k": (1,)})
            assert box.echo(np.arange(300_000))[0][0].sum() == 44_999_850_000
            assert (box.port, box.is_on, box.later()) == ("COM1", False, 7)
            box.port = "other"
            assert box.port == "other" and not hasattr(box, "missing")
            overload, local, missing = (raised(box.fail, how) for how in range(3))
            assert (type(overload), str(overload), overload.volts) == (Overload, "9 V is over 5 V", 9)
            assert type(local) is KeyError and (type(missing), missing.filename) == (FileNotFoundError, "f")
            assert "cannot reach the phase" in str(raised(box.unsendable))
        """)
    assert result.step("a")["error"] is None


def test_a_failing_constructor_is_an_error_and_teardown_still_runs(line):
    result = run(line, {"plugs": [plug("good", "Counter"), plug("bad", "Bad"),
                                  plug("slow", "Slow", init_timeout=300)],
                        "main": [phase("a")], "teardown": [phase("y"), phase("z")]}, with_counter("""
        class Bad:
            def __init__(self):
                raise OSError("no such port")
        class Slow:
            def __init__(self):
                time.sleep(600)
        def a(): pass
        def y(bad):
            bad.off()
        def z(good):
            good.add()
        """))
    assert result.path() == "y:ERROR z:PASS" and result.notes == ["new plug", "del plug"]
    error = result.jobs[0]["error"]
    assert "'bad' failed: OSError: no such port" in error and "in __init__" in error and "'slow'" in error


def test_a_plug_whose_constructor_fails_halfway_is_cleaned_up_within_five_seconds(line):
    plugs = [plug(name, "Supply", config={"name": name, "seconds": seconds})
             for name, seconds in (("quick", 0), ("stuck", 600))]
    result = run(line, {"plugs": plugs, "main": [{"name": "a"}]}, """
        class Supply:
            def __init__(self, name, seconds):
                self.name, self.seconds, self.me = name, seconds, self
                raise OSError(f"{name} is on, and does not answer")
            def __del__(self):
                note(f"off {self.name}")
                time.sleep(self.seconds)
        """)
    assert sorted(result.notes) == ["off quick", "off stuck"]
    assert all(f"failed: OSError: {name} is on" in result.jobs[0]["error"] for name in ("quick", "stuck"))


def test_teardown_starts_although_a_plug_is_dead_and_a_phase_never_ran(line):
    result = run(line, {"plugs": [plug("supply", "Counter"), plug("meter", "Meter")],
                        "main": [phase("a"), phase("b", "a")], "teardown": [phase("z")]}, with_counter("""
        class Meter:
            def __init__(self):
                assert not os.path.exists("unplugged")
            def read(self):
                touch("unplugged")
                os._exit(1)
        def a(meter):
            try:
                meter.read()
            finally:
                os._exit(1)
        def b(): pass
        def z(supply, meter, b):
            note(f"off {supply.add()} after {b.outcome}")
            meter.read()
        """))
    assert result.path() == "a:ERROR z:ERROR" and "off 1 after skip" in result.notes
    assert "'meter' could not be constructed" in result.step("z")["error"]


def test_a_crash_harms_no_other_slot_and_a_dead_plug_comes_back(line):
    result = run(line, {"execution": {"slots": 3}, "plugs": [plug("own", "Counter")], "main": [phase("a")],
                        "teardown": [phase("z")]}, with_counter("""
        def a(own, run):
            own.add()
            if run.slot_id == "slot_1":
                os.abort()
            if run.slot_id == "slot_2":
                own.crash()
        def z(own, measurements):
            measurements.count = own.add()
        """))
    assert [result.path(job) for job in range(3)] == ["a:ERROR z:PASS", "a:ERROR z:PASS", "a:PASS z:PASS"]
    assert "SIGABRT" in result.step("a", 0)["error"] and "SIGSEGV" in result.step("a", 1)["error"]
    assert [result.values("z", job)["count"] for job in range(3)] == [2, 1, 2]
    frames = [text for job in (0, 1) for text in result.step("a", job)["error"].splitlines()
              if text.startswith('  File "')]
    assert frames and all("bench/code.py" in text for text in frames)


@pytest.mark.parametrize("then", ["pass", "own.add()"])
def test_a_plug_that_dies_between_calls_costs_that_unit_alone(line, then):
    result = run(line, {"plugs": [plug("own", "Mortal")], "main": [phase("a")]}, with_counter(f"""
        class Mortal(Counter):
            def pid(self):
                return os.getpid()
        def a(own):
            if not os.path.exists("once"):
                touch("once")
                import select
                death = os.pidfd_open(pid := own.pid())
                os.kill(pid, 9)
                select.select([death], [], [])
                {then}
        """), "--cycles", 2)
    assert result.outcomes == ["ERROR", "PASS"] and "SIGKILL" in result.jobs[0]["error"]


@pytest.mark.parametrize("scope", ["execution", "station"])
@pytest.mark.parametrize("set_up_by, outcome", [("slot", "ERROR"), ("all", "ERROR"), (None, "PASS")])
def test_a_shared_plug_that_dies_costs_the_units_that_it_was_set_up_for(line, scope, set_up_by, outcome):
    """The first slot's teardown crashes it once, while the other slot is in a phase that does not use it."""
    setup = [phase("power", scope=set_up_by)] if set_up_by else []
    procedure = {"execution": {"slots": 2}, "plugs": [plug("supply", "Counter", scope=scope)], "setup": setup,
                 "main": [phase("a")], "teardown": [phase("z"), {"name": "together", "scope": "all"}]}
    result = run(line, procedure, with_counter("""
        def power(supply):
            supply.add()
        def a(run):
            if run.slot_id == "slot_2":
                touch("measuring")
                until("crashed")
        def z(run, supply):
            if not os.path.exists("crashed"):
                until("measuring")
                try:
                    supply.crash()
                except RuntimeError:
                    touch("crashed")
        """), "--cycles", 2)
    assert {(job["slot"], job["cycle"]): job["outcome"] for job in result.jobs} == {
        ("slot_1", 1): "PASS", ("slot_2", 1): outcome, ("slot_1", 2): "PASS", ("slot_2", 2): "PASS"}
    errors = [job["error"] for job in result.jobs if job["error"]]
    assert all("shared plug 'supply'" in error and "SIGSEGV" in error for error in errors)


def test_a_timeout_interrupts_the_phase_and_leaves_the_plug_its_state(line):
    result = run(line, {"plugs": [plug("own", "Counter")], "setup": [phase("s")],
                        "main": [phase("a", timeout=200)], "teardown": [phase("z")]}, with_counter("""
        def s(own):
            own.add()
        def a():
            while True:
                try:
                    time.sleep(600)
                except Exception:
                    pass
        def z(own, measurements):
            measurements.count = own.count
        """))
    assert result.path() == "s:PASS a:TIMEOUT z:PASS" and result.values("z") == {"count": 1}
    assert "killed" not in result.step("a")["error"]


def test_what_outlasts_its_five_seconds_is_killed_and_nothing_else(line):
    """One slot for each case, so that they share the wait."""
    plugs = [plug("own", "Counter"), plug("sticky", "Sticky", config={"slot": "${slot.index}"})]
    code = with_counter("""
        import signal, subprocess
        class Sticky:
            def __init__(self, slot):
                self.slot = slot
            def __del__(self):
                time.sleep(600 if self.slot == 5 else 0)
        def a(own, run, measurements):
            measurements.early = own.add()
            if run.slot_id == "slot_1":
                try:
                    touch("sleeping")
                    time.sleep(600)
                finally:
                    own.add(10)
            if run.slot_id == "slot_2":
                note(subprocess.Popen(["timeout", "600", "sleep", "600"]).pid)
                signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
                touch("deaf")
                time.sleep(600)
            if run.slot_id == "slot_3":
                own.hang()
            if run.slot_id == "slot_4":
                own.wait_for("release")
                time.sleep(600)
        def z(own, run, measurements):
            if run.slot_id == "slot_1":
                touch("release")
            measurements.count = own.count
        """)
    procedure = {"execution": {"slots": 5}, "plugs": plugs, "main": [phase("a")], "teardown": [phase("z")]}
    with started(line, procedure, code) as child:
        for name in ("sleeping", "deaf", "hanging", "waiting"):
            wait_until((line.folder / name).exists)
        child.send_signal(signal.SIGINT)
        result = child.result()
    assert result.outcomes == ["ABORTED"] * 4 + ["ERROR"]
    assert [result.values("z", job)["count"] for job in range(4)] == [11, 1, 0, 2]
    assert ["killed" in result.step("a", job)["error"] for job in range(4)] == [False, True, True, False]
    assert all(result.values("a", job) == {"early": 1} for job in range(4))
    assert "cleanup of plugin 'sticky'" in result.jobs[4]["error"]
    assert [is_running(text) for text in result.notes if text.isdigit()] == [False]


def test_a_call_that_times_out_in_the_queue_is_never_run(line):
    result = run(line, {"plugs": [plug("shared", "Counter", scope="all")], "main": [
        phase("hog"), phase("gate"), phase("queued", "gate", timeout="500ms", then=CARRY_ON),
        phase("free", "queued"), phase("z", "hog", "free")]}, with_counter("""
        def hog(shared):
            shared.wait_for("release")
        def gate():
            until("waiting")
        def queued(shared):
            shared.add(100)
        def free():
            touch("release")
        def z(shared, measurements):
            measurements.count = shared.add(0)
        """))
    assert "killed" not in result.step("queued")["error"] and result.values("z") == {"count": 1}


def test_plugs_are_alive_in_teardown_after_an_abort(line):
    procedure = {"execution": {"slots": 2}, "plugs": [plug("shared", "Counter", scope="all")],
                 "main": [phase("a")], "teardown": [phase("y"), phase("z", scope="all")]}
    code = with_counter("""
        def a(shared, run):
            shared.add()
            touch(run.slot_id)
            time.sleep(600)
        def y(shared):
            shared.add()
        def z(shared):
            note(shared.count)
        """)
    with started(line, procedure, code) as child:
        wait_until(lambda: all((line.folder / slot).exists() for slot in ("slot_1", "slot_2")))
        child.send_signal(signal.SIGINT)
        result = child.result()
    assert [result.path(job) for job in range(2)] == ["a:ABORTED y:PASS z:PASS"] * 2
    assert result.notes == ["new plug", "4", "del plug"]


def test_no_process_outlives_an_engine_that_is_killed(line):
    code = """
        import subprocess
        class Box:
            def pid(self):
                return os.getpid()
        def a(box):
            note(f"{os.getpid()} {os.getppid()} {box.pid()} {subprocess.Popen(['sleep', '600']).pid}")
            touch("ready")
            time.sleep(600)
        """
    with started(line, {"plugs": [plug("box", "Box")], "main": [phase("a")]}, code):
        wait_until((line.folder / "ready").exists)
        pids = (line.folder / "notes").read_text().split()
        assert all(map(is_running, pids))
    wait_until(lambda: not any(map(is_running, pids)))


def test_modules_are_imported_once_unless_forks_cannot_share_them(line):
    def module(name, body):
        return (f"from bench.code import *\nnote('import {name}')\n{body}\n"
                f"def {name}():\n    assert check()\n")

    bodies = {
        "fatal": "os._exit(9)",
        "threaded": "import threading\nt = threading.Timer(600, print)\nt.start()\ncheck = t.is_alive",
        "wired": "import socket\ns = socket.socket()\npid = os.getpid()\ncheck = lambda: pid == os.getpid()",
        "plain": "import numpy.random as r\ncheck = lambda: not note(r.rand())"}
    files = {f"bench/{name}.py": module(name, body) for name, body in bodies.items()}
    main = [{"name": name, "python": f"bench.{name}", "then": CARRY_ON} for name in bodies]
    result = run(line, {"execution": {"slots": 3, "workers": 1}, "main": main}, files=files)
    assert {result.path(job) for job in range(3)} == {"fatal:ERROR threaded:PASS wired:PASS plain:PASS"}
    assert result.notes.count("import plain") == 1
    assert len({text for text in result.notes if text.startswith("0.")}) == 3


def test_a_global_does_not_reach_the_next_unit(line):
    result = run(line, {"main": [phase("a")]}, """
        seen = []
        def a():
            seen.append(1)
            note(len(seen))
        """, "--cycles", 3)
    assert result.notes == ["1"] * 3


def test_teardown_and_the_next_unit_run_after_the_warm_parent_has_died(line):
    procedure = {"plugs": [plug("own", "Counter")], "main": [phase("a")], "teardown": [phase("z")]}
    result = run(line, procedure, with_counter("""
        def z(own):
            own.add()
        def a(own):
            if not os.path.exists("once"):
                touch("once")
                os.kill(os.getppid(), 9)
                time.sleep(600)
            own.add()
        """), "--cycles", 2)
    assert result.outcomes == ["ERROR", "PASS"] and result.path() == "a:ERROR z:PASS"


def test_a_fork_of_the_users_ends_with_its_own_status(line):
    result = run(line, {"plugs": [plug("tool", "Tool")], "main": [phase("a", timeout="60s")]}, """
        def status_of(ending):
            if pid := os.fork():
                return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
            exec(ending)
        class Tool:
            def status_of(self, ending):
                return status_of(ending)
        def a(tool, measurements):
            endings = ["sys.exit(3)", "sys.exit()", "sys.exit('no device')", "1 / 0"]
            measurements.own = [status_of(ending) for ending in endings]
            measurements.plugs = [tool.status_of(ending) for ending in endings]
        """)
    assert result.values("a") == {"own": [3, 0, 1, 1], "plugs": [3, 0, 1, 1]} and result.outcomes == ["PASS"]


def test_a_parameter_finds_its_plug_in_another_case(line):
    plugs = [{**plug(key, "Named", config={"name": key}), "key": key} for key in ("PSU", "DMM", "dmm", "V")]
    result = run(line, {"plugs": plugs, "main": [phase("a", **{"with": {"v": 5}})]}, """
        class Named:
            def __init__(self, name):
                self.name = name
        def a(measurements, psu, dmm, v):
            measurements.got = [psu.name, dmm.name, v]
        """)
    assert result.values("a")["got"] == ["PSU", "dmm", 5]
