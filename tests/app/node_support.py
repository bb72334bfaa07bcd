"""A rack that is a node, and stations that use it, each on a host of its own."""
import contextlib
import json
import os
import re
import socket
import subprocess
import threading
import uuid

from support import PROGRAM, wait_until

TIMEOUT_MS = 2000

METER = '''
import fcntl, os, time

class Meter:
    """Notes all that it does in one journal, and sees for itself whether two use it at once."""

    def init(self, config, ctx):
        self.folder = config["folder"]

    def note(self, text):
        with open(self.folder + "/journal", "a") as journal:
            journal.write(text + "\\n")

    def run_step(self, action, inputs, ctx):
        if action == "set":
            self.note("set %g" % inputs["value"])
            return {}
        if action == "get":
            return {"value": 900.0 if os.path.exists(self.folder + "/hot") else 20.0}
        if action == "echo":
            return {"nan": float("nan"), "up": float("inf"), "down": float("-inf"), "tiny": 5e-324,
                    "text": "nan", "slot": ctx.slot, "given": inputs}
        with open(self.folder + "/in_use", "w") as in_use:
            try:
                fcntl.flock(in_use, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                self.note("OVERLAP")
            self.note("begin " + ctx.serial)
            if ctx.serial.startswith("STAY"):
                ctx.stop.wait()
            time.sleep(0.02)
            self.note("end " + ctx.serial)
        return {}
'''


class Relay:
    """A loopback port that passes bytes on, and holds them while it is cut."""

    def __init__(self, target):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        self.flowing = threading.Event()
        self.flowing.set()
        threading.Thread(target=self.accept, args=[target], daemon=True).start()

    def accept(self, target):
        with contextlib.suppress(OSError):
            while True:
                near = self.listener.accept()[0]
                self.flowing.wait()
                try:
                    far = socket.create_connection(("127.0.0.1", target))
                except OSError:
                    near.close()
                    continue
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=self.pump, args=pair, daemon=True).start()

    def pump(self, source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                self.flowing.wait()
                sink.sendall(data)
        self.flowing.wait()
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


class Loopback:
    needs_tls = False

    def __init__(self):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.listen = f"127.0.0.1:{self.port}"
        self.relays = {name: Relay(self.port) for name in "ab"}

    def enter(self, host):
        return []

    def rack_from(self, host):
        return f"127.0.0.1:{self.relays[host].port}"

    def connect(self, host, up):
        self.relays[host].flowing.set() if up else self.relays[host].flowing.clear()

    def close(self):
        for relay in self.relays.values():
            relay.flowing.set()
            relay.listener.shutdown(socket.SHUT_RDWR)
            relay.listener.close()


class Namespaces:
    """The hosts a and b each have a cable to the host rack, and no other."""
    needs_tls = True
    listen = "0.0.0.0:7400"

    def __init__(self):
        self.names = {host: f"troupe-{uuid.uuid4().hex[:8]}-{host}" for host in ("rack", "a", "b")}
        try:
            for name in self.names.values():
                subprocess.run(["ip", "netns", "add", name], check=True, capture_output=True)
            for number, host in enumerate("ab", 1):
                self.ip("rack", f"link add to_{host} type veth peer name cable netns {self.names[host]}")
                self.ip("rack", f"address add 10.77.{number}.1/24 dev to_{host}")
                self.ip(host, f"address add 10.77.{number}.2/24 dev cable")
                self.ip(host, "link set cable up")
                self.connect(host, True)
        except BaseException:
            self.close()
            raise

    def ip(self, host, command):
        subprocess.run(["ip", "-n", self.names[host], *command.split()], check=True, capture_output=True)

    def enter(self, host):
        return ["ip", "netns", "exec", self.names[host]]

    def rack_from(self, host):
        return f"10.77.{'ab'.index(host) + 1}.1:7400"

    def connect(self, host, up):
        self.ip("rack", f"link set to_{host} {'up' if up else 'down'}")

    def close(self):
        for name in self.names.values():
            with contextlib.suppress(OSError):
                subprocess.run(["ip", "netns", "delete", name], capture_output=True)


def separate_hosts():
    if os.environ.get("TROUPE_TEST_LOOPBACK"):
        return Loopback()
    try:
        return Namespaces()
    except (OSError, subprocess.CalledProcessError):
        return Loopback()


def tls_table(name, folder="certs"):
    return f'[tls]\nca = "{folder}/ca.pem"\n' \
           f'certificate = "{folder}/{name}.pem"\nkey = "{folder}/{name}.key"\n'


class Station:
    def __init__(self, process, stem):
        self.process = process
        self.stem = stem

    def events(self, kind=None):
        path = self.stem.with_suffix(".events")
        lines = path.read_text().split("\n")[:-1] if path.exists() else []
        return [event for event in map(json.loads, lines) if kind in (None, event["kind"])]

    def await_event(self, kind):
        wait_until(lambda: self.events(kind))

    def jobs(self, status):
        assert self.process.wait(60) == status, self.stem.with_suffix(".err").read_text()
        return json.loads(self.stem.with_suffix(".out").read_text())["jobs"]


class Rack:
    def __init__(self, line, hosts):
        self.line = line
        self.folder = line.folder
        self.hosts = hosts
        self.processes = []
        self.stations = []
        self.node = None
        (self.folder / "meter.py").write_text(METER)
        (self.folder / "journal").touch()
        self.meter = (f'driver = "python"\npython = "meter.py:Meter"\nscope = "station"\n'
                      f'config = {{ folder = "{self.folder}" }}\n')
        if hosts.needs_tls:
            line.troupe("certs", "rack", "a", "b")

    def spawn(self, host, stem, *arguments):
        with open(stem.with_suffix(".out"), "w") as out, open(stem.with_suffix(".err"), "w") as err:
            self.processes.append(subprocess.Popen([*self.hosts.enter(host), PROGRAM, *map(str, arguments)],
                                                   cwd=self.folder, stdin=subprocess.DEVNULL, stdout=out,
                                                   stderr=err))
        return self.processes[-1]

    def start(self, more=""):
        (self.folder / "rack.toml").write_text(
            f'[plugins.meter]\n{self.meter}'
            '[channels.heater]\nplugin = "meter"\nwrite = "set"\nsafe = 25.0\nmax = 900.0\n'
            '[channels.temp]\nplugin = "meter"\nread = "get"\n'
            + more + (tls_table("rack") if self.hosts.needs_tls else ""))
        self.node = self.spawn("rack", self.folder / "rack", "node", "--station", "rack.toml", "--listen",
                               self.hosts.listen, "--timeout-ms", TIMEOUT_MS)
        self.await_log("listening on")
        return self

    def log(self):
        return (self.folder / "rack.out").read_text() + (self.folder / "rack.err").read_text()

    def await_log(self, pattern):
        wait_until(lambda: re.search(pattern, self.log()) or self.node.poll() is not None)
        assert re.search(pattern, self.log()), self.log()

    def station_file(self, host, more="", patience_ms=30000):
        (self.folder / f"{host}.toml").write_text(
            f'name = "{host}"\n[nodes.rack]\naddress = "{self.hosts.rack_from(host)}"\n'
            f'connect_timeout_ms = {patience_ms}\n'
            + "".join(f'[{name}]\nnode = "rack"\n' for name in
                      ("plugins.meter", "channels.heater", "channels.temp", "resources.bench", "pools.cal"))
            + more + (tls_table(host) if self.hosts.needs_tls else ""))
        return f"{host}.toml"

    def run(self, host, steps, *flags, more="", patience_ms=30000, **fields):
        stem = self.folder / f"run{len(self.processes)}"
        plan = self.line.plan(steps, f"{stem.name}.json", **fields)
        process = self.spawn(host, stem, "run", plan, "--station", self.station_file(host, more, patience_ms),
                             "--json", "--events", stem.with_suffix(".events"), "--trace",
                             stem.with_suffix(".trace"), *flags)
        self.stations.append(Station(process, stem))
        return self.stations[-1]

    def status(self, host="b"):
        command = [*self.hosts.enter(host), PROGRAM, "nodes", "--json", "--station", self.station_file(host)]
        return json.loads(subprocess.run(command, cwd=self.folder, capture_output=True).stdout)["nodes"][0]

    def journal(self):
        return (self.folder / "journal").read_text().splitlines()

    def await_journal(self, text):
        wait_until(lambda: text in self.journal())

    def check_records(self):
        """Each run that ended keeps every invariant, and replays without the node."""
        assert "OVERLAP" not in self.journal()
        for station in self.stations:
            status = station.process.poll()
            if status is not None and status >= 0 and status != 2:
                self.line.troupe("audit", station.stem.with_suffix(".events"))
                replayed = self.line.troupe("replay", station.stem.with_suffix(".trace"), "--json",
                                            status=status)
                assert ([job["steps"] for job in json.loads(replayed.stdout)["jobs"]]
                        == [job["steps"] for job in station.jobs(status)])

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()
        self.hosts.close()


@contextlib.contextmanager
def rack_on(line, hosts):
    with contextlib.closing(Rack(line, hosts)) as rack:
        yield rack
        rack.check_records()


def use(**fields):
    return {"id": "use", "plugin": "meter", "action": "use", "locks": ["bench"], "lock_timeout_ms": 50000,
            **fields}


def heat(value=400, **fields):
    return {"id": "heat", "kind": "setpoint", "target": {"name": "heater"}, "value": value, **fields}


def errors_of(job):
    return " ".join(filter(None, [job["error"], *(step["error"] for step in job["steps"])]))
