"""A real run that a test watches through its event file, and signals."""
import contextlib
import json
import subprocess

from support import PROGRAM, wait_until

ASK = {"title": "Is the LED green?", "buttons": [{"id": "yes", "action": "pass", "key": "F1"},
                                                 {"id": "no", "action": "fail", "key": "N"}]}


def read_events(path):
    """The last line may be only half written."""
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [json.loads(text) for text in lines]


def outcomes(job):
    return [(step["id"], step["outcome"]) for step in job["steps"]]


def write_plugin(line, source, scope="slot"):
    """Binds the class `Plugin` to the name `dut`."""
    (line.folder / "plugin.py").write_text(source)
    (line.folder / "station.toml").write_text(
        f'[plugins.dut]\ndriver = "python"\npython = "plugin.py:Plugin"\nscope = "{scope}"\n')


def call(id, action=None, **fields):
    return {"id": id, "plugin": "dut", "action": action or id, **fields}


class LiveRun:
    def __init__(self, folder, process):
        self.folder = folder
        self.process = process

    def events(self, kind):
        return [one for one in read_events(self.folder / "events.jsonl") if one["kind"] == kind]

    def wait_for(self, kind, count=1):
        wait_until(lambda: len(self.events(kind)) >= count)

    def summary(self, status):
        printed = self.process.communicate(timeout=120)[0]
        assert self.process.returncode == status, printed
        return json.loads(printed)


@contextlib.contextmanager
def live_run(line, plan, *flags, **options):
    """The run has a session of its own, and is killed at the end of the block if it is still there."""
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL,
               **options}
    with subprocess.Popen([PROGRAM, "run", plan, "--events", "events.jsonl", *flags], cwd=line.folder,
                          start_new_session=True, **options) as process:
        try:
            yield LiveRun(line.folder, process)
        finally:
            process.kill()
