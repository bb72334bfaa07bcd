"""A working folder in which tests use the built program, which $TROUPE names."""
import contextlib
import json
import os
import subprocess
import time
from pathlib import Path

PROGRAM = os.path.abspath(os.environ.get("TROUPE", "build/troupe"))
SOURCE = Path(__file__).resolve().parents[2]


def work(id, inputs=None, **fields):
    return {"id": id, "plugin": "sim", "action": "work", "inputs": inputs or {}, **fields}


def reading(id, value, **fields):
    limit = {"type": "numeric", "key": "volts", "operator": "range", "min": 3.0, "max": 3.6, "unit": "V"}
    return work(id, {"result": {"volts": value}}, validation=limit, **fields)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


class Line:
    def __init__(self, folder):
        self.folder = folder
        self.data = folder / "troupe-data"

    def troupe(self, *arguments, status=0, program=PROGRAM, **options):
        done = subprocess.run([program, *map(str, arguments)], cwd=self.folder, stdin=subprocess.DEVNULL,
                              capture_output=True, text=True, timeout=120, **options)
        assert status is None or done.returncode == status, done.stdout + done.stderr
        return done

    def plan(self, steps, file="plan.json", **fields):
        (self.folder / file).write_text(json.dumps({"name": "board", "steps": steps, **fields}))
        return file

    def run(self, steps, *flags, status=0, verb="run", **fields):
        done = self.troupe(verb, self.plan(steps, **fields), "--json", *flags, status=status)
        return json.loads(done.stdout)

    @contextlib.contextmanager
    def running(self, plan, *flags):
        """The process is killed at the end of the block, if it is still there."""
        with subprocess.Popen([PROGRAM, "run", plan, *flags], cwd=self.folder, stdin=subprocess.DEVNULL,
                              stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
            try:
                yield child
            finally:
                child.kill()

    def jobs(self, *flags, **options):
        return json.loads(self.troupe("results", "--json", *flags, **options).stdout)["jobs"]

    def stats(self, *flags):
        return json.loads(self.troupe("stats", "--json", *flags).stdout)

    def export(self, form, *flags):
        self.troupe("export", "--format", form, "--out", f"out.{form}", *flags)
        return self.folder / f"out.{form}"

    def bundles(self):
        return sorted((self.data / "bundles").iterdir())
