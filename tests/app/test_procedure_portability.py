"""What TofuPilot accepts runs here too, and `check` speaks of what cannot work."""
import sys

import pytest

from procedure_support import judged, phase, plug, run, write


def warnings_of(line, plan="."):
    return line.troupe("check", plan, "--python", sys.executable).stderr


@pytest.mark.parametrize("procedure, words", [
    ({"main": [phase("a", scope="all")]}, "runs in each slot"),
    ({"main": [phase("a")], "plugs": [plug("log", "a")]}, "never the plug"),
    ({"main": [phase("a")], "unit": {"part_number": {"pattern": "a|b"}}}, "write ^(a|b)$"),
    ({"main": [phase("a", measurements=[{"name": "v", "validators": [{"expression": "v < 5"}]}])]},
     "never evaluated"),
    ({"main": [{"name": "A", "executable": {"command": "true"}, "measurements": [judged("v", "<", 1)]}]},
     "nothing sets the measurement 'v' (an 'executable' gives only its exit status), so every unit fails"),
    ({"main": [{"name": "A", "python": "absent:a"}]}, "phase 'a': Python finds no module 'absent'"),
    ({"main": [{"name": "A", "python": "email.absent:a"}]}, "no module 'email.absent'"),
    ({"main": [phase("a")], "plugs": [{"name": "P", "python": "needy:P"}]},
     "plug 'p': Python finds no module 'absent', which kit/inner.py:2 imports"),
    ({"main": [{"name": "A", "python": "kit.broken:a"}]}, "no module 'kit.gone', which kit/broken.py:1"),
])
def test_check_warns(line, procedure, words):
    write(line, procedure, "def a(): pass",
          {"needy.py": "from kit import inner", "kit/inner.py": "import os\nimport absent.deep",
           "kit/broken.py": "from .gone import a"})
    said = warnings_of(line)
    assert words in said and said.count("warning") == 1


def test_check_is_silent_on_what_works_and_runs_none_of_it(line):
    bound = {"name": "B", "executable": {"command": "true"}, "measurements": [judged("v", "<", 1)],
             "ui": {"components": [{"type": "number_input", "bind": "measurements.v"}]}}
    main = [phase("a"), bound, {"name": "C", "python": "email.utils:a"}, {"name": "D", "python": "os.path:a"}]
    write(line, {"main": main}, """
        import numpy, xml.dom
        touch("ran")
        try:
            import windows_only
        except ImportError:
            pass
        """, {"windows_only.py": "import winreg"})
    assert warnings_of(line) == "" and not (line.folder / "ran").exists()


def test_check_warns_of_a_station_plugins_missing_module(line):
    (line.folder / "meter.py").write_text("import numpy\nimport absent\n")
    (line.folder / "station.toml").write_text('[plugins.meter]\ndriver = "python"\npython = "meter.py:M"')
    said = warnings_of(line, line.plan([{"id": "a", "plugin": "meter", "action": "read"}]))
    assert "station.toml:3" in said and "no module 'absent', which meter.py:2" in said and "numpy" not in said


def test_namesakes_are_numbered_and_a_plug_outranks_a_phase(line):
    procedure = {"plugs": [plug("psu", "Psu")], "setup": [phase("power")], "main": [phase("psu")],
                 "teardown": [phase("last", "power", "psu"), phase("power")]}
    result = run(line, procedure, """
        class Psu:
            def off(self): note("off")
        def power(): pass
        def psu(): pass
        def last(psu): psu.off()
        """)
    assert (result.path(), result.notes) == ("power:PASS psu:PASS power_2:PASS last:PASS", ["off"])


def test_modules_with_leading_dots_and_in_the_home_folder(line, monkeypatch):
    monkeypatch.setenv("HOME", str(line.folder / "home"))
    targets = {"near": ".near", "up": "..up:up", "kit": "~/lib/kit.py:kit"}
    files = {f"{folder}{name}.py": f"def {name}(): pass"
             for name, folder in (("near", "phases/"), ("up", ""), ("kit", "home/lib/"))}
    main = [{"name": name, "python": target} for name, target in targets.items()]
    assert run(line, {"main": main}, files=files).outcomes == ["PASS"]


@pytest.mark.parametrize("outcome, mean, verdict",
                         [("UNSET", 0, "PASS"), ("FAIL", 0, "FAIL"), ("PASS", 2, "FAIL")])
def test_an_aggregations_outcome_cannot_pass_it(line, outcome, mean, verdict):
    aggregation = {"type": "mean", "outcome": outcome, "value": mean,
                   "validators": [{"operator": "<", "expected_value": 1}]}
    main = [phase("a", measurements=[{"name": "v", "aggregations": [aggregation]}])]
    assert run(line, {"main": main}, "def a(measurements): measurements.v = 1").outcomes == [verdict]


@pytest.mark.parametrize("pattern, unit, form", [("^SN-", "PASS", "PASS"), ("(?<n>42)$", "PASS", "PASS"),
                                                 ("N-0", "PASS", "ERROR"), ("^N-", "ERROR", "ERROR"),
                                                 ("^SN-00$", "ERROR", "ERROR")])
def test_where_a_pattern_must_match(line, pattern, unit, form):
    procedure = {"unit": {"serial_number": {"pattern": pattern}}, "main": [{"name": "A"}]}
    assert run(line, procedure, "", "--serial", "SN-0042").outcomes == [unit]
    ui = {"components": [{"type": "text_input", "pattern": pattern, "default_value": "SN-0042"}]}
    assert run(line, {"main": [{"name": "A", "ui": ui}]}, "", "--auto-acknowledge").outcomes == [form]


def test_the_nearest_virtual_environment_is_used(line):
    write(line, {"main": [phase("a")]}, "def a(): note(os.environ['CHOSEN'])")
    project = line.folder / "one/two"
    project.mkdir(parents=True)
    for name in ("procedure.yaml", "bench"):
        (line.folder / name).rename(project / name)
    places = ["venv", "one/.venv", "one/two/venv", "one/two/.venv"]
    for place in places:
        python = line.folder / place / "bin/python"
        python.parent.mkdir(parents=True)
        python.write_text(f'#!/bin/sh\nCHOSEN={place} exec {sys.executable} "$@"\n')
        python.chmod(0o755)
        line.troupe("run", project)
    assert (project / "notes").read_text().split() == places


def test_call_names_a_method_unless_the_plug_has_its_own(line):
    result = run(line, {"plugs": [plug("meter", "Meter"), plug("modem", "Modem")], "main": [phase("a")]}, """
        class Meter:
            def read(self, scale=1): return 2 * scale
        class Modem:
            def call(self, number): return f"dialled {number}"
        def a(meter, modem):
            note([meter.call("read"), meter.call("read", args=[3]), modem.call("read")])
        """)
    assert result.notes == ["[2, 6, 'dialled read']"]


def test_a_failing_value_that_was_overwritten_is_a_warning(line):
    names = ("dipped", "steady", "late", "failed", "unset")
    result = run(line, {"main": [phase("a", measurements=[judged(name, ">", 3) for name in names])]}, """
        def a(measurements):
            for key, values in {"dipped": [4, 0.4, 3.3], "steady": [4, 5], "failed": [1, 2],
                                "unset": [None, 4], "late": [*range(4, 5000), -7, 4]}.items():
                for value in values:
                    measurements[key] = value
        """)
    dipped, late = result.jobs[0]["warnings"]
    assert "phase 'a'" in dipped and "'dipped' was earlier set to 0.4" in dipped and "set to -7" in late
    assert dipped in line.troupe("replay", line.bundles()[0], status=1).stdout
