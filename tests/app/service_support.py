"""A running `troupe serve`, and a client of its API."""
import http.client
import json
import re
import signal
import subprocess

from support import PROGRAM, wait_until


def gate(id="gate", **fields):
    """A step that holds its job until the test answers."""
    buttons = [{"id": "ok", "action": "pass"}, {"id": "bad", "action": "fail"}]
    return {"id": id, "prompt": {"title": "Go on?", "buttons": buttons}, **fields}


class Service:
    def __init__(self, line, plan, flags):
        self.log = line.folder / "serve.log"
        self.output = line.folder / "serve.out"
        self.tls = None
        with self.log.open("w") as log, self.output.open("w") as output:
            self.child = subprocess.Popen([PROGRAM, "serve", plan, "--port", "0", *map(str, flags)],
                                          cwd=line.folder, stdin=subprocess.DEVNULL, stdout=output,
                                          stderr=log)

    def await_port(self):
        def said():
            assert self.child.poll() is None, self.log.read_text()
            return re.search(r"serving .*:(\d+)/\n", self.log.read_text())
        wait_until(said)
        self.port = int(said()[1])

    def send(self, method, path, body=None, headers=None):
        connection = (http.client.HTTPSConnection("localhost", self.port, timeout=60, context=self.tls)
                      if self.tls else http.client.HTTPConnection("127.0.0.1", self.port, timeout=60))
        connection.request(method, path, json.dumps(body) if isinstance(body, dict) else body, headers or {})
        return connection.getresponse()

    def call(self, method, path, body=None, status=200, headers=None):
        with self.send(method, path, body, headers) as response:
            content = response.read()
            assert response.status == status, content
            return json.loads(content) if response.headers["Content-Type"] == "application/json" else content

    def get(self, path, **options):
        return self.call("GET", path, **options)

    def post(self, path, body=None, **options):
        return self.call("POST", path, {} if body is None else body, **options)

    def line(self):
        return self.get("/api/status")["line"]

    def slot(self, number=1):
        return self.get("/api/status")["slots"][number - 1]

    def start(self, serial, number=1, **options):
        return self.post(f"/api/slots/slot_{number}/start", {"serial": serial}, **options)

    def verdict(self, number=1):
        wait_until(lambda: self.slot(number)["state"] in ("finished", "idle"))
        return self.slot(number)["outcome"]

    def test(self, serial, number=1):
        self.start(serial, number)
        return self.verdict(number)

    def prompt(self, number=1):
        wait_until(lambda: self.get(f"/api/slots/slot_{number}")["prompts"])
        return self.get(f"/api/slots/slot_{number}")["prompts"][0]

    def answer(self, number=1, button="ok"):
        self.post(f"/api/prompts/{self.prompt(number)['id']}/answer", {"button": button})

    def stop(self):
        self.child.send_signal(signal.SIGTERM)
        return self.child.wait(60)


def messages(stream):
    """The messages of server-sent events, each as its fields, with `data` parsed."""
    fields = {}
    for raw in stream:
        name, _, value = raw.decode().rstrip("\n").partition(": ")
        if raw != b"\n":
            fields[name] = value
            continue
        if "data" in fields:
            yield {**fields, "data": json.loads(fields["data"])}
        fields = {}


def read_until(stream, kind):
    seen = []
    for message in messages(stream):
        seen.append(message)
        if message["data"].get("kind") == kind:
            return seen
    raise AssertionError(f"the stream ended before {kind}")
