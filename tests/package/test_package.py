"""Builds a clone, installs it both ways into scratch folders, deletes the clone, and uses what is left.

The clone is of HEAD, configured as $TROUPE_BUILD was. It compiles from ccache if that build also ran with
CCACHE_BASEDIR set to its checkout and CCACHE_NOHASHDIR=1.
"""
import configparser
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import time
import urllib.error
import urllib.request
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("TROUPE_BUILD", SOURCE / "build")).resolve()
SETTINGS = "CMAKE_BUILD_TYPE|CMAKE_CXX_FLAGS|CMAKE_EXE_LINKER_FLAGS|TROUPE_\\w+"
UNIT = "lib/systemd/system/troupe@.service"
NODE_UNIT = "lib/systemd/system/troupe-node@.service"


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), stdin=subprocess.DEVNULL, capture_output=True, text=True,
                          **options)
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    return done.stdout


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Holds the package, its files under deb/, and those of `cmake --install` under prefix/."""
    folder = tmp_path_factory.mktemp("made")
    clone = folder / "clone"
    build = clone / (BUILD.relative_to(SOURCE) if BUILD.is_relative_to(SOURCE) else "build")
    options = {"env": {**os.environ, "CCACHE_BASEDIR": str(clone), "CCACHE_NOHASHDIR": "1"}}
    settings = re.findall(rf"(?m)^(?:{SETTINGS}):(?:STRING|BOOL)=.*", (BUILD / "CMakeCache.txt").read_text())
    call("git", "clone", "--quiet", SOURCE.as_uri(), clone)
    call("cmake", "-S", clone, "-B", build, "-G", "Ninja", *(f"-D{one}" for one in settings), **options)
    call("cmake", "--build", build, "-j", len(os.sched_getaffinity(0)), **options)
    call("cmake", "--install", build, "--prefix", folder / "prefix")
    call("cpack", "--config", build / "CPackConfig.cmake", "-B", folder, **options)
    assert call("git", "-C", clone, "status", "--porcelain") == ""
    shutil.rmtree(clone)
    call("dpkg-deb", "--extract", *folder.glob("troupe_*.deb"), folder / "deb")
    return folder


@pytest.fixture(params=["deb/usr", "prefix"])
def prefix(made, request):
    return made / request.param


@pytest.fixture
def home(prefix, tmp_path):
    """How to run a command as a user who has a starter project, and Troupe on the PATH."""
    options = {"cwd": tmp_path, "env": {"PATH": f"{prefix}/bin:/usr/bin", "HOME": str(tmp_path)}}
    call("troupe", "init", "my-test", **options)
    return options


def test_the_package_depends_on_all_that_the_program_links(made):
    [package] = made.glob("troupe_*.deb")
    program = made / "deb/usr/bin/troupe"
    depends = {entry.split()[0] for entry in call("dpkg-deb", "--field", package, "Depends").split(",")}
    libraries = re.findall(r"NEEDED\s+(\S+)", call("objdump", "-p", program))
    owners = {call("dpkg", "--search", f"*-linux-gnu/{library}").split(":")[0] for library in libraries}
    assert len(owners) > 5
    for owner in owners | {"python3"}:
        provided = call("dpkg-query", "--show", "--showformat=${Provides}", owner).replace(",", " ").split()
        assert depends & {owner, *provided}, owner
    assert "Inst troupe" in call("apt-get", "install", "--simulate", "--reinstall", package)
    assert call(program, "--version").split()[1] == call("dpkg-deb", "--field", package, "Version").strip()


def test_the_manual_is_installed(prefix):
    assert "troupe simulate" in call("man", "-M", prefix / "share/man", "troupe")
    assert "_troupe" in call("bash", "-c", '. "$0"; complete -p troupe',
                             prefix / "share/bash-completion/completions/troupe")
    assert (prefix / "share/doc/troupe/copyright").read_text().startswith("MIT License")
    call(prefix / "bin/troupe", "check", prefix / "share/doc/troupe/examples/board/sequence.json")
    assert os.access(prefix / "share/doc/troupe/examples/two_nodes/start", os.X_OK)
    readme = prefix / "share/doc/troupe/README.md"
    for target in re.findall(r"]\((?!\w+:)([^)#]+)", readme.read_text()):
        assert (readme.parent / target).exists(), target


def test_a_python_plugin_runs(home):
    [job] = json.loads(call("troupe", "run", "my-test/sequence.json", "--json", **home))["jobs"]
    assert job["outcome"] == "PASS" and job["steps"][1]["measurements"][0]["name"] == "volts"


def fetch(url, body=None):
    request = urllib.request.Request(url, body and json.dumps(body).encode(),
                                     {"Content-Type": "application/json"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as reply:
        return reply.read().decode()


def wait_for_slot(address, key, value):
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        try:
            if json.loads(fetch(address + "/api/status"))["slots"][0][key] == value:
                return
        except urllib.error.URLError:
            pass
        time.sleep(0.05)
    pytest.fail(f"the slot's {key} never became {value}")


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
@pytest.mark.parametrize("unit", [UNIT, NODE_UNIT])
def test_systemd_accepts_the_unit(prefix, unit):
    assert call("sh", "-c", 'systemd-analyze verify --man=no "$0" 2>&1', prefix / unit) == ""


def test_the_services_command_serves_the_screens_and_tests_a_unit(prefix, home):
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(prefix / UNIT)
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    arguments = f"my-test/sequence.json --port {port}"
    command = unit["Service"]["ExecStart"].replace("$TROUPE_ARGUMENTS", arguments)
    address = f"http://127.0.0.1:{port}"
    with subprocess.Popen(command.split(), stdin=subprocess.DEVNULL, **home) as service:
        try:
            wait_for_slot(address, "key", "slot_1")
            for page in "/", "/editor":
                scripts = re.findall(r'<script[^>]* src="/?([^"]+)"', fetch(address + page))
                assert scripts and all(len(fetch(f"{address}/{script}")) > 1000 for script in scripts)
            fetch(address + "/api/slots/slot_1/start", {"serial": "A100"})
            wait_for_slot(address, "outcome", "PASS")
            service.send_signal(signal.SIGTERM)
            assert service.wait(60) == 0
        finally:
            service.kill()
    assert "A100" in call("troupe", "results", **home)


def test_the_nodes_command_lends_an_output_and_makes_it_safe_at_its_stop(prefix, home):
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(prefix / NODE_UNIT)
    folder = home["cwd"]
    (folder / "rack.toml").write_text('[channels.heater]\nplugin = "sim"\ninitial = 0.0\nsafe = 0.0\n')
    (folder / "heat.json").write_text('[{"kind": "setpoint", "target": {"name": "heater"}, "value": 5}]')
    arguments = "--station rack.toml --listen 127.0.0.1:0 --data node-data"
    command = unit["Service"]["ExecStart"].replace("$TROUPE_ARGUMENTS", arguments)
    with subprocess.Popen(command.split(), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True,
                          **home) as node:
        try:
            address = node.stdout.readline().partition("listening on ")[2].strip()
            (folder / "station.toml").write_text(
                f'[nodes.rack]\naddress = "{address}"\n[channels.heater]\nnode = "rack"\n')
            summary = json.loads(call("troupe", "run", "heat.json", "--json", **home))
            assert summary["live"] == [{"channel": "heater", "value": 5}]
            assert list(folder.glob("node-data/live/*"))
            node.send_signal(signal.SIGTERM)
            assert node.wait(60) == 0
        finally:
            node.kill()
    assert not list(folder.glob("node-data/live/*"))
