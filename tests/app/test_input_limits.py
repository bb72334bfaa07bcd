"""What is past a limit of docs/limits.md is refused with the reason, within a cap on memory and on time."""
import json
import resource
import socket
import threading

import pytest
from support import PROGRAM, work

# AddressSanitizer reserves terabytes of address space, and is several times slower.
with open(PROGRAM, "rb") as program:
    SANITIZED = b"__asan_init" in program.read()


def capped():
    """Processor time, unlike the clock's, does not depend on how busy the machine is."""
    resource.setrlimit(resource.RLIMIT_CPU, (100 if SANITIZED else 20,) * 2)
    if not SANITIZED:
        resource.setrlimit(resource.RLIMIT_DATA, (1 << 30,) * 2)


def yaml_laughs(first):
    return f"a0: &a0 {first}\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(30))


def doubling(levels, size):
    variables = {"v0": "x" * size, **{f"v{n + 1}": f"${{v{n}}}" * 2 for n in range(levels)}}
    return json.dumps({"variables": variables, "steps": [{"id": "a"}]})


PAST_A_LIMIT = {
    "deep.json": (lambda: "[" * 10**6, "more than 64 levels"),
    "deep.yaml": (lambda: "[" * 10**5, "more than 64 levels"),
    "dashes.yaml": (lambda: "- " * 10**5, "more than 64 levels"),
    "brackets.yaml": (lambda: "[" * 10**7, "more than 2000000 values"),
    "deep.toml": (lambda: "a = " + "[" * 10**5, "nested value depth"),
    "dots.toml": (lambda: "a" + ".a" * 10**5 + " = 1", "more than 64 levels"),
    "header.toml": (lambda: 'a = """\n"\\""""\n[' + '",".' * 10**5 + "a]", "more than 64 levels"),
    "wide.json": (lambda: "[" + "0," * 10**7 + "0]", "more than 2000000 values"),
    "wide.toml": (lambda: "a = [" + "0," * 10**7 + "0]", "more than 2000000 values"),
    "keys.json": (lambda: json.dumps({"variables": dict.fromkeys(range(10**5), 1)}), "more than 10000 keys"),
    "merge.yaml": (lambda: "a: &a\n" + "".join(f" k{n}: 1\n" for n in range(30000)) + "b: {<<: *a}",
                   "more than 10000 keys"),
    "laughs.yaml": (lambda: yaml_laughs("ha"), "aliases expand"),
    "long_keys.yaml": (lambda: yaml_laughs("{? " + "k" * 10**5 + " : 1}"), "aliases expand"),
    "anchors.yaml": (lambda: "".join(f"&a{n} [" for n in range(60)) + "1," * 10**5 + "]" * 60,
                     "aliases expand"),
    "doubling.json": (lambda: doubling(12, 10**4), "more than 16 MB"),
    "chain.json": (lambda: doubling(40, 1), "more than 16 others"),
    "steps.json": (lambda: "[" + "{}," * 250001 + "]", "more than 250000 steps"),
    "slots.json": (lambda: '{"execution": {"slots": 100001}, "steps": [{"id": "a"}]}', "from 1 to 100000"),
    "errors.json": (lambda: json.dumps([{"id": f"a{n}", "on_fail": {"jump_to": "b"}} for n in range(20000)]),
                    "19000 more messages are left out"),
}


@pytest.mark.parametrize("file", PAST_A_LIMIT)
def test_a_plan_past_a_limit_is_refused(line, file):
    text, reason = PAST_A_LIMIT[file]
    (line.folder / file).write_text(text())
    assert reason in line.troupe("check", file, status=2, preexec_fn=capped).stderr


@pytest.mark.parametrize("default, reason", [([], "more than 64 levels"), (1, "give a number")])
@pytest.mark.parametrize("value", ["[" * 60000 + "]" * 60000, '{"a":' * 20000 + "1" + "}" * 20000],
                         ids=["lists", "tables"])
def test_a_deeply_nested_override_is_refused(line, default, reason, value):
    plan = line.plan([{"id": "a"}], variables={"v": default})
    assert reason in line.troupe("check", plan, "--set", f"v={value}", status=2, preexec_fn=capped).stderr


def test_results_cannot_be_nested_without_end(line):
    steps = [work("s0", {"result": {"v": 1}})]
    for n in range(4):
        wrapped = json.loads("[" * 30 + f'"${{steps.s{n}.v}}"' + "]" * 30)
        steps.append(work(f"s{n + 1}", {"result": {"v": wrapped}}))
    [job] = line.run(steps, verb="simulate", status=5)["jobs"]
    assert "more than 100 levels deep" in job["steps"][-1]["error"]


def test_an_endless_file_is_refused(line):
    (line.folder / "plan.json").symlink_to("/dev/zero")
    assert "larger than 64 MB" in line.troupe("check", "plan.json", status=2, preexec_fn=capped).stderr


def test_dots_in_strings_comments_and_numbers_are_no_nesting(line):
    dots = "." * 99
    (line.folder / "plan.toml").write_text(
        f"# it's {dots}\nname = '{dots}\\'\ndescription = \"\"\"\n{dots}\"\"\"\"\nversion = \"\\\"{dots}\"\n"
        f"x-curve = [{'0.5, ' * 99}]\nsteps = [{{id = 'a'}}]")
    assert line.troupe("check", "plan.toml").stderr == ""


def error_of_a_call(line, plugin, **call):
    (line.folder / "station.json").write_text(json.dumps({"plugins": {"big": plugin}}))
    done = line.troupe("run", line.plan([{"id": "a", "plugin": "big", **call}]), "--json", status=5,
                       preexec_fn=capped)
    [job] = json.loads(done.stdout)["jobs"]
    return job["error"] or job["steps"][0]["error"]


@pytest.mark.parametrize("command, reason", [
    ("cat /dev/zero", "longer than 16 MB"),
    (f"""echo '{{"id":1,"result":{{"v":{'[' * 126}{']' * 126}}}}}'; cat""", "more than 64 deep"),
    ("""printf '{"id":1,"result":{"v":['; yes '[],' | head -3000000 | tr -d '\\n'; echo '0]}}'; cat""",
     "more than 2000000 lists and objects")], ids=["long", "deep", "many"])
def test_a_plugins_reply_past_a_limit_is_an_error(line, command, reason):
    plugin = {"driver": "process", "command": ["sh", "-c", command]}
    assert reason in error_of_a_call(line, plugin, action="go")


@pytest.mark.parametrize("start", [b"", b"#9999999999"])
def test_an_instruments_endless_reply_is_an_error(line, start):
    def babble(server):
        with server.accept()[0] as client, pytest.raises(OSError):
            client.recv(100)
            client.sendall(start)
            while True:
                client.sendall(b"1" * 65536)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=babble, args=(server,), daemon=True).start()
        plugin = {"driver": "scpi", "address": f"127.0.0.1:{server.getsockname()[1]}", "timeout_ms": 60000}
        assert "max_reply_bytes" in error_of_a_call(line, plugin, action="query", inputs={"command": "X?"})
