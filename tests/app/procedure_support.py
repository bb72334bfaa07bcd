"""Writes a procedure and its Python into a line's folder, and runs it."""
import contextlib
import json
import subprocess
import sys
import textwrap

from support import PROGRAM

STATUS = {"PASS": 0, "FAIL": 1, "TIMEOUT": 3, "ABORTED": 4, "ERROR": 5}
CARRY_ON = {"fail": "continue", "error": "continue", "timeout": "continue"}
FLAGS = ("--json", "--events", "events.jsonl", "--python", sys.executable)
# For phases that meet through files, so that no test depends on how fast the machine is.
HELPERS = """
import os, sys, time
def touch(name):
    open(name, "w").close()
def until(name):
    while not os.path.exists(name):
        time.sleep(0.005)
def note(text):
    with open("notes", "a") as notes:
        notes.write(f"{text}\\n")
"""


def phase(key, *depends_on, **fields):
    """A phase whose function has the name of its key."""
    return {"name": key, "python": f"bench.code:{key}", "depends_on": list(depends_on), **fields}


def plug(key, kind, **fields):
    return {"name": key, "python": f"bench.code:{kind}", **fields}


def judged(name, operator, expected, **fields):
    return {"name": name, "validators": [{"operator": operator, "expected_value": expected}], **fields}


def write(line, procedure, code="", files=None):
    if not isinstance(procedure, str):
        procedure = json.dumps({"name": "P", **procedure}, indent=1)
    contents = {"procedure.yaml": procedure, "bench/code.py": HELPERS + textwrap.dedent(code),
                **(files or {})}
    for name, content in contents.items():
        path = line.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(content) if isinstance(content, str) else json.dumps(content))


class Result:
    """Every run that is read is audited too."""

    def __init__(self, line, status, printed, errors=""):
        assert status in STATUS.values(), errors
        self.folder = line.folder
        self.summary = json.loads(printed)
        self.jobs = self.summary["jobs"]
        self.outcomes = [job["outcome"] for job in self.jobs]
        self.events = [json.loads(text) for text in (line.folder / "events.jsonl").read_text().splitlines()]
        assert status == STATUS[self.summary["outcome"]]
        line.troupe("audit", "events.jsonl")

    def path(self, job=0):
        return " ".join(f"{step['id']}:{step['outcome']}" for step in self.jobs[job]["steps"])

    def step(self, key, job=0):
        return [step for step in self.jobs[job]["steps"] if step["id"] == key][-1]

    def measured(self, key, job=0):
        return {one["name"]: one for one in self.step(key, job)["measurements"]}

    def values(self, key, job=0):
        return {name: one["value"] for name, one in self.measured(key, job).items()}

    def of(self, kind, **fields):
        return [event for event in self.events if event["kind"] == kind and fields.items() <= event.items()]

    def logged(self, **fields):
        return [event["text"] for event in self.of("log", **fields)]

    @property
    def notes(self):
        notes = self.folder / "notes"
        return notes.read_text().splitlines() if notes.exists() else []


def run(line, procedure, code="", *flags, files=None, verb="run"):
    write(line, procedure, code, files)
    (line.folder / "notes").unlink(missing_ok=True)
    done = subprocess.run([PROGRAM, verb, ".", *FLAGS, *map(str, flags)], cwd=line.folder, text=True,
                          stdin=subprocess.DEVNULL, capture_output=True, timeout=120)
    return Result(line, done.returncode, done.stdout, done.stderr)


def simulate(line, procedure, *flags, **options):
    return run(line, procedure, "", *flags, verb="simulate", **options)


@contextlib.contextmanager
def started(line, procedure, code="", *flags, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options):
    """The process, whose `result()` waits for its end."""
    write(line, procedure, code)
    with subprocess.Popen([PROGRAM, "run", ".", *FLAGS, *flags], cwd=line.folder, text=True, stdin=stdin,
                          stdout=subprocess.PIPE, stderr=stderr, **options) as child:
        def result():
            printed = child.communicate(timeout=120)[0]
            return Result(line, child.returncode, printed)

        child.result = result
        try:
            yield child
        finally:
            child.kill()
