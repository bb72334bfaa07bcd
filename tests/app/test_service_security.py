"""Who may reach the service, and what they can get out of it."""
import gzip
import socket
import ssl
import subprocess

import pytest

from support import wait_until, work
from tls_support import certificate_chain

OPERATOR = {"Authorization": "Bearer operator-0123456789"}
ENGINEER = {"Authorization": "Bearer engineer-0123456789"}
START = "/api/slots/slot_1/start"


@pytest.fixture
def tokens(line):
    (line.folder / "tokens.toml").write_text(
        'operator = "operator-0123456789"\nengineer = "engineer-0123456789"')
    return "--tokens", "tokens.toml"


def test_it_listens_on_loopback_and_shares_its_port_with_nobody(line, serve):
    service = serve([work("a")])
    assert "http://127.0.0.1:" in service.log.read_text()
    assert "cannot listen" in line.troupe("serve", "plan.json", "--port", service.port, status=2).stderr


@pytest.mark.parametrize("flags, content, says", [
    (["--listen", "0.0.0.0"], "", "needs tokens"),
    (["--tokens", "t.toml"], "", "there is none"),
    (["--tokens", "t.toml"], 'operator = "short"', "t.toml:1:12: error"),
    (["--tokens", "t.toml"], 'operator = "0123456789abcdef"\nengineer = "0123456789abcdef"', "same token"),
    (["--tls-cert", "t.toml"], "", "give both"),
    (["--tls-cert", "t.toml", "--tls-key", "t.toml"], "", "cannot use the certificate"),
    (["--events", "plan.json"], "", "would be overwritten"),
])
def test_unsafe_settings_are_refused(line, flags, content, says):
    (line.folder / "t.toml").write_text(content)
    assert says in line.troupe("serve", line.plan([work("a")]), "--port", 0, *flags, status=2).stderr
    assert not line.data.exists()


def test_a_foreign_host_or_origin_gets_403(serve):
    service = serve([work("a")], "--allow-host", "line3.example")
    own = f"127.0.0.1:{service.port}"
    for headers in [{"Host": "other.example"}, {"Host": "localhost.other.example"}, {"Host": ""},
                    {"Host": "127.0.0.1.other.example"}, {"Origin": "http://other.example"},
                    {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"},
                    {"Origin": f"http://{own}.other.example"}]:
        service.get("/", headers=headers, status=403)
        service.post(START, headers=headers, status=403)
    assert service.slot()["state"] == "idle"
    for headers in {"Host": "LINE3.example:80"}, {"Host": "[::1]:1"}, {"Origin": f"http://{own}"}:
        service.get("/api/status", headers=headers)


def test_the_body_of_a_refused_request_is_never_taken_for_a_request(serve):
    service = serve([work("a")])
    inner = f"POST {START} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 2\r\n\r\n{{}}"
    with socket.create_connection(("127.0.0.1", service.port)) as raw:
        raw.sendall(f"POST /x HTTP/1.1\r\nHost: localhost\r\nOrigin: http://other.example\r\n"
                    f"Content-Length: {len(inner)}\r\n\r\n{inner}".encode())
        answers = raw.makefile("rb").read()
    assert answers.count(b"HTTP/1.1 ") == 1 and service.slot()["state"] == "idle"


def test_each_role_reaches_only_its_own(serve, tokens):
    service = serve([work("a")], *tokens)
    for headers in {}, {"Authorization": "Bearer "}, {"Authorization": "Bearer operator-012345678"}:
        for path in "/api/status", "/api/events", "/api/live", "/metrics", "/api/jobs", "/api/media/a.png":
            service.get(path, headers=headers, status=401)
        service.post(START, headers=headers, status=401)
    assert b"<script" in service.get("/")
    service.post(START, headers=OPERATOR)
    for path in "/api/jobs", "/api/stats", "/api/holds":
        service.get(path, headers=OPERATOR, status=403)
        service.get(path, headers=ENGINEER)


def test_tls_with_a_session_cookie(line, serve, tokens):
    subprocess.run("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem "
                   "-out cert.pem -subj /CN=localhost".split(), cwd=line.folder, check=True)
    service = serve([work("a")], *tokens, "--tls-cert", "cert.pem", "--tls-key", "key.pem")
    service.tls = ssl.create_default_context(cafile=line.folder / "cert.pem")
    service.post("/api/session", {"token": "wrong"}, status=401)
    with service.send("POST", "/api/session", {"token": "operator-0123456789"}) as response:
        cookie, *attributes = response.headers["Set-Cookie"].split("; ")
    assert {"HttpOnly", "SameSite=Strict", "Secure"} <= set(attributes)
    assert service.get("/api/session", headers={"Cookie": f"other=1; {cookie}"})["role"] == "operator"
    with service.send("GET", "/api/live", headers=OPERATOR) as stream:
        assert stream.readline().startswith(b'data: {"slots"')
    assert service.stop() == 0


def test_media_cannot_leave_its_folder(line, serve):
    project = line.folder / "project"
    (project / "assets/sub").mkdir(parents=True)
    (project / "assets/sub/led.png").write_bytes(b"0123456789")
    (project / "assets/notes.txt").write_text("private")
    (project / "form.png").write_text("form")
    outside = line.folder / "outside.png"
    outside.write_text("private")
    (project / "assets/link.png").symlink_to(outside)
    service = serve(line.plan([work("a")], "project/plan.json"))
    assert service.get("/api/media/sub/led.png") == b"0123456789"
    assert service.get("/api/image?path=form.png") == b"form"
    for name in "../form.png", "%2e%2e/%2e%2e/outside.png", str(outside), "link.png", "notes.txt", "sub":
        service.get(f"/api/media/{name}", status=404)
    for name in "../outside.png", str(outside), "assets/link.png", "plan.json", "plan.json%00.png", "":
        service.get(f"/api/image?path={name}", status=404)
    service.get("/api/media/notes.txt%00.png", status=404)
    whole = b"0123456789"
    for span, status, content in [("2-4", 206, b"234"), ("8-99", 206, b"89"), ("-3", 206, b"789"),
                                  ("99-", 200, whole), ("4-2", 200, whole), ("0-1,4-5", 200, whole),
                                  ("9" * 8000 + "-", 200, whole)]:
        asked = {"Range": f"bytes={span}"}
        assert service.get("/api/media/sub/led.png", headers=asked, status=status) == content


def test_the_scheme_of_a_token_has_any_case(serve, tokens):
    serve([work("a")], *tokens).get("/api/status", headers={"Authorization": "bearer  operator-0123456789"})


def test_https_sends_its_intermediate_authority(line, serve):
    certificate_chain(line.folder, "localhost")
    service = serve([work("a")], "--tls-cert", "chain.pem", "--tls-key", "localhost.key")
    service.tls = ssl.create_default_context(cafile=line.folder / "root.pem")
    assert service.test("A") == "PASS"


def test_bodies_and_paths_have_limits(serve, tokens):
    service = serve([work("a")], *tokens)
    large = b'{"serial": "A"' + b" " * 300_000 + b"}"
    service.post(START, large, headers=OPERATOR, status=413)
    service.post(START, iter([large]), headers=OPERATOR, status=413)
    service.post(START, gzip.compress(large), headers={**OPERATOR, "Content-Encoding": "gzip"}, status=413)
    service.post(START, b" " * 9_000_000, headers=ENGINEER, status=413)
    service.post("/" + "a" * 5000, headers=ENGINEER, status=414)
    service.post(START, large, headers=ENGINEER)


def test_streams_are_capped_so_that_orders_still_get_through(serve):
    service = serve([work("a")])
    streams = [service.send("GET", "/api/live") for _ in range(33)]
    assert [stream.status for stream in streams] == [200] * 32 + [503]
    assert service.test("A") == "PASS"
    for stream in streams:
        stream.close()
    wait_until(lambda: service.send("GET", "/api/live").status == 200)
