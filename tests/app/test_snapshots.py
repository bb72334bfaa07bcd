"""A job runs the code that was there when its plan was loaded, and its record says which that was."""
import json
import os
import shutil
import sys

import pytest

from procedure_support import CARRY_ON, phase, plug, run, write

SPOIL = """
def spoil(*names):
    for name in names:
        with open(name, "w") as file:
            file.write("raise SystemExit('the edit got through')\\n")
"""
LAZY_IMPORTS = {
    "plain": "import kit.meter as found",
    "member": "from kit import (other,\n meter as found)",
    "relative": "from . import near as found",
    "through another": "from kit.other import found",
    "by name": "import importlib; found = importlib.import_module('kit.meter')",
    "by part of a name": "import importlib; found = importlib.import_module(f'kit.{\"meter\"}')",
    "star": "from kit.starred import meter as found",
    "added path": "sys.path.append(os.path.dirname(__file__) + '/../lib'); import far as found",
}
MODULES = {"kit/__init__.py": "__all__ = ['meter']", "kit/meter.py": "VOLTS = 3.3",
           "kit/other.py": "from . import meter as found", "kit/starred.py": "from kit import *",
           "bench/near.py": "VOLTS = 3.3", "lib/far.py": "VOLTS = 3.3"}


def snapshot_of(line, *arguments, verb="simulate"):
    line.troupe(verb, *arguments, "--events", "events.jsonl")
    events = map(json.loads, (line.folder / "events.jsonl").read_text().splitlines())
    return next(event["snapshot"] for event in events if event["kind"] == "job.started")


def make_program(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


@pytest.mark.parametrize("harm", ["spoil(*FILES)", "shutil.rmtree('kit'), shutil.rmtree('lib')"])
@pytest.mark.parametrize("statement", LAZY_IMPORTS.values(), ids=LAZY_IMPORTS)
def test_a_lazy_import_gets_the_module_as_it_was(line, statement, harm):
    code = f"{SPOIL}import shutil\nFILES = {list(MODULES)}\ndef a(measurements):\n    {harm}\n" \
           f"    {statement}\n    measurements.volts = found.VOLTS\n"
    assert run(line, {"main": [phase("a")]}, code, files=MODULES).values("a") == {"volts": 3.3}


def test_a_new_parent_a_new_plug_and_a_traceback_have_the_old_code(line):
    procedure = {"plugs": [plug("psu", "Psu")],
                 "main": [phase("edit", then=CARRY_ON), phase("later", "edit", env={"OWN": "1"})]}
    result = run(line, procedure, SPOIL + """
class Psu:
    def where(self):
        return __file__
def edit():
    spoil(__file__)
    os.kill(os.getppid(), 9)
    time.sleep(60)
def later(psu):
    raise ValueError(psu.where())  # as it was
""")
    error = result.step("later")["error"]
    assert error.startswith(f"ValueError: {line.folder}/bench/code.py") and "# as it was" in error


PYTHON_TOOL = """import os, sys
open(__file__, "w").write("exit(9)"), open("tools/aid.py", "w").write("exit(9)")
import aid
print(aid.SAYS, open(os.path.join(os.path.dirname(__file__), "data")).read(), *sys.argv[1:])
"""
SHELL_TOOL = 'echo old $(cat "$(dirname "%s")/data") "$1"\n'


@pytest.mark.parametrize("name, text, command", [
    ("tool.py", PYTHON_TOOL, f"{sys.executable} -u tools/tool.py 'a b'"),
    ("tool.py", PYTHON_TOOL, f"A=$HOME timeout 60 {sys.executable} 'tools/tool.py' 'a b' 2>&1 | cat"),
    ("tool.py", f"#!{sys.executable}\n{PYTHON_TOOL}", "true && ./tools/tool.py 'a b'"),
    ("tool.py", PYTHON_TOOL.replace("import aid", "from . import aid"),
     f"{sys.executable} -m tools.tool 'a b'"),
    ("tool", "#!/bin/sh -e\n" + SHELL_TOOL % "$0", "tools/tool 'a b'"),
    ("tool", SHELL_TOOL % "$0", "cd tools; sh tool 'a b'"),
    ("tool", "#!/usr/bin/env bash\n" + SHELL_TOOL % "${BASH_SOURCE[0]}", "tools/tool 'a b'"),
])
def test_an_executable_phase_runs_its_script_as_it_was(line, name, text, command, monkeypatch):
    make_program(line.folder / "tools" / name, text)
    (line.folder / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(line.folder / "scratch"))
    main = [{"name": "Edit", "executable": {"command": f"echo 'exit 9' > tools/{name}"}},
            {"name": "Use", "executable": {"command": command}, "depends_on": ["edit"]}]
    result = run(line, {"main": main}, files={"tools/data": "data", "tools/aid.py": "SAYS = 'old'"})
    assert (result.outcomes, result.logged(step="use")) == (["PASS"], ["old data a b"])
    assert not os.listdir(line.folder / "scratch")


def test_a_binary_that_was_replaced_runs_as_it_was(line):
    shutil.copy("/bin/true", line.folder / "tool")
    main = [{"name": "Edit", "executable": {"command": "./tool && cp /bin/false tool"}},
            {"name": "Use", "executable": {"command": "./tool"}, "depends_on": ["edit"]}]
    assert run(line, {"main": main}).path() == "edit:PASS use:PASS"


PLUGIN = SPOIL + """
import os
class Meter:
    def run_step(self, action, inputs, ctx):
        if action == "crash":
            spoil(__file__, "scale.py")
            os._exit(1)
        import scale
        return {"volts": scale.VOLTS}
if __name__ == "__main__":
    import json, sys
    for request in map(json.loads, sys.stdin):
        result = Meter().run_step(request["action"], {}, None) if request["type"] == "run" else {}
        print(json.dumps({"id": request["id"], "result": result}), flush=True)
"""


def write_project(line, settings='driver = "python"\npython = "meter.py:Meter"'):
    make_program(line.folder / "meter.py", f"#!{sys.executable}\n{PLUGIN}")
    (line.folder / "scale.py").write_text("VOLTS = 3.3")
    (line.folder / "station.toml").write_text(f"[plugins.meter]\n{settings}\n")


@pytest.mark.parametrize("settings", ['driver = "python"\npython = "meter.py:Meter"',
                                      'driver = "process"\ncommand = "meter.py"',
                                      f'driver = "process"\ncommand = ["{sys.executable}", "meter.py"]'])
def test_a_plugin_that_is_restarted_has_the_old_code(line, settings):
    write_project(line, settings)
    summary = line.run([{"id": "crash", "plugin": "meter", "action": "crash"}], status=5,
                       teardown=[{"id": "read", "plugin": "meter", "action": "read"}])
    assert [one["value"] for one in summary["jobs"][0]["steps"][-1]["measurements"]] == [3.3]


def test_the_hash_is_of_the_contents_the_names_and_the_overrides(line):
    write_project(line)
    plan = line.plan([{"id": "read", "plugin": "meter", "action": "read"}], variables={"gain": 1})
    first = snapshot_of(line, plan, verb="run")
    assert len(first) == 64 and snapshot_of(line, plan) == first
    trace = line.bundles()[0] / "trace.jsonl"
    assert json.loads(trace.read_text().partition("\n")[0])["snapshot"] == first

    (line.folder / "unrelated.py").write_text("import scale")
    shutil.copytree(line.folder, line.folder / "deep/copy", ignore=shutil.ignore_patterns("deep"))
    assert snapshot_of(line, plan) == snapshot_of(line, f"deep/copy/{plan}") == first

    hashes = {first, snapshot_of(line, plan, "--set", "gain=2")}
    for name in (plan, "station.toml", "meter.py", "scale.py"):
        with open(line.folder / name, "a") as file:
            file.write("\n")
        hashes.add(snapshot_of(line, plan))
    assert len(hashes) == 6
    line.troupe("replay", line.bundles()[0])


def test_what_is_installed_or_only_mentioned_is_no_part_of_it(line):
    main = [phase("a"), {"name": "B", "executable": {"command": "env/bin/tool; cat notes.py"}}]
    files = {"env/pyvenv.cfg": "", "env/bin/tool": "", "notes.py": "", "env/lib/site-packages/numpy.py": ""}
    write(line, {"main": main}, """
        # import notes
        '''
        import notes
        '''
        sys.path.append("env/lib/site-packages")
        import numpy
        """, files)
    first = snapshot_of(line, ".")
    for name in files:
        (line.folder / name).write_text("# changed")
    assert snapshot_of(line, ".") == first
