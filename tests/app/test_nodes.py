"""What a node lends, whom it refuses, and what it shows."""
import contextlib
import fcntl
import json
import os
import signal
import socket
import ssl
import stat
import subprocess

import pytest
from node_support import Loopback, errors_of, heat, rack_on, tls_table, use
from support import PROGRAM, SOURCE, wait_until, work
from tls_support import certificate_chain, openssl

HELLO = {"is": "hello", "troupe": 1, "station": "raw", "plugins": [], "channels": []}
HOT = '[[alarms]]\nid = "hot"\nchannel = "temp"\nop = ">"\nthreshold = 800.0\naction = "safe_shutdown"\n'
WAIT = {"id": "soak", "kind": "acquire", "duration_s": 600}


@pytest.fixture
def rack(line):
    with rack_on(line, Loopback()) as made:
        yield made


@contextlib.contextmanager
def talking_to(rack, wrap=lambda plain: plain):
    """Gives a function that sends a frame and returns the next one that is no event."""
    with wrap(socket.create_connection(("127.0.0.1", rack.hosts.port), 60)) as wire:
        with wire.makefile("rwb") as stream:
            def say(frame):
                stream.write(json.dumps(frame).encode() + b"\n")
                stream.flush()
                return next((reply for reply in map(json.loads, stream) if reply["is"] != "event"), None)
            yield say


def test_values_cross_the_wire_intact(rack):
    limits = [{"type": "numeric", "key": key, "operator": "!=", "threshold": 0}
              for key in ("nan", "up", "down")]
    step = use(action="echo", inputs={"text": "zwölf\n\"", "big": 2**63 + 1}, validation=limits)
    job = rack.start().run("a", [step]).jobs(1)[0]

    measured = {one["name"]: (one["value"], one["outcome"]) for one in job["steps"][0]["measurements"]}
    assert [measured[key] for key in ("nan", "up", "down")] == [("nan", "FAIL"), ("inf", "FAIL"),
                                                                ("-inf", "FAIL")]
    assert (measured["tiny"][0], measured["slot"][0]) == (5e-324, "slot_1")
    trace = rack.stations[0].stem.with_suffix(".trace").read_text()
    assert r'\"down\":{\"$float\":\"-inf\"}' in trace and r'\"text\":\"nan\"' in trace
    assert "zwölf" in trace and str(2**63 + 1) in json.dumps(job)


def test_method_steps_drive_and_watch_a_nodes_channels(rack):
    steps = [
        heat(100),
        {"id": "up", "kind": "ramp", "target": {"name": "heater"}, "end_value": 300, "duration_s":
         0.1}, {"id": "cool", "kind": "wait", "end_condition": {"channel": "temp", "op": "<", "value": 30}}
    ]
    station = rack.start().run("a", steps)

    assert station.jobs(0) and rack.journal() == ["set 100", "set 300"]
    assert [event["node"] for event in station.events("method.command.issued")] == ["rack", "rack"]
    assert '"temp"' in next(rack.line.bundles()[0].glob("samples*")).read_text()


def test_the_node_enforces_its_limits_and_a_failed_job_leaves_it_safe(rack):
    job = rack.start().run("a", [heat(), heat(1000, id="too_hot")]).jobs(5)[0]
    assert "above the channel's max" in errors_of(job)
    assert rack.journal() == ["set 400", "set 25"]


@pytest.mark.parametrize("declared_on", ["node", "station"])
def test_an_alarm_on_a_nodes_channel_aborts_the_job_and_drives_the_safe_value(rack, declared_on):
    rack.start(HOT if declared_on == "node" else "")
    station = rack.run("a", [heat(), WAIT], teardown=[heat(500, id="again")],
                       more=HOT if declared_on == "station" else "")
    rack.await_journal("set 400")
    (rack.folder / "hot").touch()

    assert "the alarm 'hot' stands" in errors_of(station.jobs(5)[0])
    assert station.events("alarm.tripped")[0]["value"] == 900
    assert set(rack.journal()[1:]) == {"set 25"}
    assert rack.status()["health"] == ("alarm" if declared_on == "node" else "up")


def test_a_node_lends_nothing_before_its_alarms_have_had_a_sample(rack):
    (rack.folder / "slow.py").write_text(
        "import time\nclass Slow:\n    def run_step(self, action, inputs, ctx):\n"
        "        time.sleep(1)\n        return {'value': 900}\n")
    rack.start('[plugins.slow]\ndriver = "python"\npython = "slow.py:Slow"\n'
               '[channels.core]\nplugin = "slow"\nread = "get"\nrate_hz = 2\n' + HOT.replace("temp", "core"))

    assert rack.status()["health"] == "alarm"
    assert rack.run("a", [heat()]).process.wait(60) in (4, 5) and "set 400" not in rack.journal()


def test_a_nodes_alarm_holds_a_station_that_joins_later_until_the_node_says_that_it_has_cleared(rack, serve):
    (rack.folder / "hot").touch()
    rack.start(HOT)
    idle = [{"id": "local"}]
    late = rack.run("b", idle)
    assert late.jobs(4) == [] and late.events("alarm.tripped")[0]["node"] == "rack"

    service = serve(idle, "--station", rack.station_file("a"))
    wait_until(lambda: service.line()["alarms"])
    rack.node.kill()
    wait_until(lambda: service.line()["lost_nodes"])
    assert "alarm" in service.start("A1", status=409)["error"]

    (rack.folder / "hot").unlink()
    rack.start(HOT)
    wait_until(lambda: not service.line()["alarms"])
    assert service.test("A1") == "PASS"


def test_a_node_works_and_stops_although_nobody_reads_its_output(rack):
    reader, writer = os.pipe()
    os.write(writer, b"x" * fcntl.fcntl(writer, fcntl.F_GETPIPE_SZ))
    node = subprocess.Popen([PROGRAM, "node", "--listen", rack.hosts.listen], cwd=rack.folder, stdout=writer)
    rack.processes.append(node)
    wait_until(lambda: rack.status()["health"] == "up")
    node.terminate()
    assert node.wait(60) == 0
    os.close(reader), os.close(writer)


def test_an_abort_stops_a_task_on_the_node(rack):
    station = rack.start().run("a", [use(background={"mode": "spawn", "id": "task"}), WAIT], "--serial",
                               "STAY")
    rack.await_journal("begin STAY")
    station.process.send_signal(signal.SIGINT)

    assert station.jobs(4) and rack.journal() == ["begin STAY", "end STAY"]
    assert rack.status()["resources"] == []


def test_the_cleanup_after_a_lost_station_knows_its_slot_and_its_unit(rack):
    (rack.folder / "nest.py").write_text(
        "from meter import Meter\nclass Nest(Meter):\n    def cleanup(self, ctx):\n"
        "        self.note(f'off {ctx.slot} {ctx.serial}')\n")
    rack.start(f'[plugins.nest]\ndriver = "python"\npython = "nest.py:Nest"\n'
               f'config = {{ folder = "{rack.folder}" }}\n')
    station = rack.run("a", [use(plugin="nest")], "--serial", "STAY", more='[plugins.nest]\nnode = "rack"\n')
    rack.await_journal("begin STAY")
    station.process.kill()

    wait_until(lambda: len(rack.journal()) == 3)
    assert rack.journal() == ["begin STAY", "end STAY", "off slot_1 STAY"]


@pytest.mark.parametrize("step, more, says", [
    (use(plugin="absent"), '[plugins.absent]\nnode = "rack"\n', "it has no plugin 'absent'"),
    (heat(target={"name": "absent"}), '[channels.absent]\nnode = "rack"\n', "it has no channel 'absent'"),
    ({"kind": "wait", "end_condition": {"channel": "heater", "op": "<", "value": 1}}, "", "is never sampled"),
])
def test_what_the_node_lacks_is_an_error_that_names_it(rack, step, more, says):
    said = errors_of(rack.start().run("a", [step], more=more).jobs(5)[0])
    assert "node 'rack' refused it" in said and says in said


@pytest.mark.parametrize("steps", [[use()], [work("x", locks=["bench"])], [heat()],
                                   [work(name, pool_group="cal") for name in "xy"]])
def test_a_node_that_is_not_there_gives_an_error_and_no_hang(rack, steps):
    assert "node 'rack' at 127.0.0.1" in errors_of(rack.run("a", steps, patience_ms=100).jobs(5)[0])


def test_the_view_of_the_line_names_holders_and_waiters(rack):
    rack.start().run("a", [use()], "--slots", 3, *["--serial", "STAY"] * 3)
    wait_until(lambda: [one["waiting"] for one in rack.status()["resources"]] == [2])

    bench = rack.status()["resources"][0]
    assert (bench["kind"], bench["name"], bench["holder"]["station"]) == ("lock", "bench", "a")
    assert {one["slot"] for one in [bench["holder"], *bench["queue"]]} == {"slot_1", "slot_2", "slot_3"}
    shown = rack.line.troupe("nodes", "--station", "b.toml").stdout
    assert ": up" in shown and "lock bench" in shown and f"a/{bench['holder']['slot']}" in shown
    rack.node.kill()
    assert "unreachable" in rack.line.troupe("nodes", "--station", "b.toml", status=1).stdout


def test_a_token_is_void_once_released_and_after_a_restart(rack):
    def call(say, number, token):
        context = {
            "job": {"slot": "s", "cycle": 1}, "slot_index": 1, "serial": "RAW", "step": "x", "attempt": 1
        }
        request = {"kind": 1, "action": "use", "inputs": {}, "context": context, "inserted": [],
                   "simulated": {"takes": 0}}
        return say({"is": "plugin.call", "id": number, "to": "plugin:meter", "job": 1, "request": request,
                    "tokens": [token]})["is"]

    def acquire(say):
        assert say(HELLO)["is"] == "welcome"
        return say({"is": "lock.acquire", "id": 1, "to": "lock:bench", "job": 1, "step": "x",
                    "owner": {"slot": "s", "cycle": 1}})["token"]

    with talking_to(rack.start()) as say:
        token = acquire(say)
        assert call(say, 2, token) == "plugin.done"
        say({"is": "lock.release", "id": 3, "to": "lock:bench", "job": 1, "acquired": 1, "timed_out": False})
        assert call(say, 4, token) == "failed"
    rack.node.terminate()
    rack.node.wait()
    with talking_to(rack.start()) as say:
        assert acquire(say) != token
        assert call(say, 2, token) == "failed"
    assert rack.journal() == ["begin RAW", "end RAW"]


@pytest.mark.parametrize("frames", [
    [{**HELLO, "troupe": 99}], ["GET / HTTP/1.1"], [HELLO, {"is": "spawn", "job": 1, "id": 1}],
    [HELLO, {"is": "pool.request", "to": "lock:bench", "job": 1, "id": 1}],
    [HELLO, {"is": "pool.offer", "to": "pool:x", "job": 1, "id": 1}],
    [HELLO, {"is": "channel.watch", "to": "channel:temp", "job": 1, "id": 1, "op": 77, "threshold": 1}],
])
def test_a_peer_that_speaks_amiss_is_turned_away_and_harms_nobody(rack, frames):
    with talking_to(rack.start()) as say:
        last = [say(frame) for frame in frames][-1]
    assert last["is"] == "refused"
    assert ("version 99" in last["reason"]) == (frames[0] == {**HELLO, "troupe": 99})
    assert rack.run("a", [use()]).jobs(0)


def test_tls_admits_only_certificates_of_its_own_authority(rack):
    rack.line.troupe("certs", "rack", "a")
    rack.line.troupe("certs", "a", "--dir", "foreign")
    assert stat.S_IMODE((rack.folder / "certs/a.key").stat().st_mode) == 0o600
    rack.start(tls_table("rack"))
    friend = rack.run("a", [use()], "--serial", "STAY", more=tls_table("a"))
    rack.await_journal("begin STAY")

    def greeting_with(folder):
        context = ssl.create_default_context(cafile=rack.folder / "certs/ca.pem")
        context.check_hostname = False
        if folder:
            context.load_cert_chain(rack.folder / folder / "a.pem", rack.folder / folder / "a.key")
        with contextlib.suppress(OSError), talking_to(rack, context.wrap_socket) as say:
            return say(HELLO)["is"]

    assert [greeting_with(folder) for folder in (None, "foreign", "certs")] == [None, None, "welcome"]
    for more, says in (("", "cannot be reached"), (tls_table("a", "foreign"), "TLS failed")):
        assert says in errors_of(rack.run("b", [use()], more=more, patience_ms=1000).jobs(5)[0])
    assert rack.journal() == ["begin STAY"] and not friend.events("node.lost")


def test_tls_takes_a_chain_through_an_intermediate_authority(rack):
    certificate_chain(rack.folder, "machine")
    table = '[tls]\nca = "root.pem"\ncertificate = "chain.pem"\nkey = "machine.key"\n'
    assert rack.start(table).run("a", [use()], more=table).jobs(0)[0]["outcome"] == "PASS"
    station = rack.station_file("b", table.replace("chain.pem", "machine.pem"))
    refused = rack.line.troupe("check", rack.line.plan([use()]), "--station", station, status=2)
    assert "append the intermediate" in refused.stderr


def test_certs_does_not_sign_with_an_expired_authority(line):
    line.troupe("certs", "a")
    openssl(line.folder / "certs", "x509 -in ca.pem -signkey ca.key -days 0 -out old.pem")
    (line.folder / "certs/old.pem").replace(line.folder / "certs/ca.pem")
    assert "has expired" in line.troupe("certs", "b", status=2).stderr
    assert not list(line.folder.glob("certs/b.*"))


def test_what_a_node_returned_is_judged_again_and_stressed(rack):
    def read(least):
        limit = {"type": "numeric", "key": "value", "operator": ">=", "threshold": least}
        return {"id": "temp", "plugin": "meter", "action": "get", "validation": limit}
    stay = use(background={"mode": "spawn", "id": "stay"})
    stop = {"id": "stop", "background": {"mode": "stop", "id": "stay"}}
    run = rack.start().run("a", [read(10), stay, stop], "--serial", "STAY")
    run.jobs(0)
    trace = run.stem.with_suffix(".trace")

    def changed(least, status):
        plan = rack.line.plan([read(least), stay, stop], "new.json")
        done = rack.line.troupe("replay", trace, "--plan", plan, "--json", status=status)
        return [(unit["now"], unit["reason"]) for unit in json.loads(done.stdout)["changed"]]
    assert changed(15, 0) == []
    (now, reason), = changed(25, 1)
    assert now == "FAIL" and reason.startswith("temp: value is 20")
    rack.line.troupe("stress", trace, "--seeds", 1, "--events", "drawn")
    assert '"name":"value","value":20' in (rack.folder / "drawn").read_text()


@pytest.mark.parametrize("station, says", [
    ('[nodes.rack]\naddress = "192.0.2.1:7400"',
     "station.toml:2:11: error: node 'rack': 192.0.2.1 is not on"),
    ('[nodes.rack]\naddress = "localhost"', "write HOST:PORT"),
    ('[nodes.rack]\naddress = "[::1]:7400"\n[resources.dmm]\nnode = "rakc"', "did you mean 'rack'"),
    ('[plugins.dmm]\nnode = "rack"', "add [nodes.rack]"),
    ('nodes.rack.address = "localhost:1"\n[plugins.dmm]\nnode = "rack"\ndriver = "scpi"', "driver"),
    ('nodes.rack.address = "localhost:1"\nplugins.dmm.node = "rack"\n'
     '[channels.v]\nplugin = "dmm"\nread = "x"',
     "declare the channel in that node's file"), (tls_table("absent"), "is no readable PEM certificate"),
    (tls_table("a").replace("a.key", "b.key"), "is not the key of"),
    (tls_table("a").replace("certs/ca.pem", "foreign/ca.pem"), "does not vouch for"),
])
def test_a_faulty_station_file_is_refused_with_the_fix(line, station, says):
    line.troupe("certs", "a", "b")
    line.troupe("certs", "a", "--dir", "foreign")
    (line.folder / "station.toml").write_text(station)
    assert says in line.troupe("check", line.plan([work("x")]), status=2).stderr


def test_a_misspelt_resource_gets_a_warning(line):
    (line.folder /
     "station.toml").write_text('nodes.rack.address = "localhost:1"\nresources.bench.node = "rack"')
    assert "did you mean 'bench'" in line.troupe("check", line.plan([work("x", locks=["Bench"])])).stderr


@pytest.mark.parametrize("arguments, says", [
    (["node", "--listen", "0.0.0.0:7400"], "needs mutual TLS"),
    (["node", "--listen", "7400"], "write HOST:PORT"),
    (["certs", "../up"], "cannot be a name"),
    (["certs", "old"], "exists"),
])
def test_unsafe_use_is_refused(line, arguments, says):
    line.troupe("certs", "old")
    assert says in line.troupe(*arguments, status=2).stderr


def test_a_second_node_is_refused_while_the_first_waits_to_listen(rack):
    marker = rack.line.data / f"node-{rack.hosts.port}.running"
    rack.line.data.mkdir()
    marker.touch()
    command = ["node", "--listen", rack.hosts.listen]
    rack.node = rack.spawn("rack", rack.folder / "rack", *command, "--timeout-ms", 600000)
    rack.await_log("did not stop cleanly")

    assert "another node is running" in rack.line.troupe(*command, status=2).stderr and marker.exists()


def test_the_example_runs_and_survives_a_faulty_network_in_simulation(line):
    example = SOURCE / "examples/two_nodes"
    done = subprocess.run([example / "start"], cwd=line.folder, env={**os.environ, "TROUPE": PROGRAM},
                          capture_output=True, text=True, timeout=120)
    assert done.returncode == 0 and done.stdout.count("100.0%") >= 4, done.stdout + done.stderr
    line.troupe("simulate", example / "sequence.json")
    line.troupe("stress", example / "sequence.json", "--seeds", 100, "--faults")
