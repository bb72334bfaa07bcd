"""Clients that send nonsense, send too much, or are slow: each gets a clear answer, and holds up no other."""
import contextlib
import http.client
import json
import os
import resource
import socket
import ssl
import threading

import pytest

from service_support import gate
from support import work
from tls_support import certificate_chain

GET = b"GET /api/status HTTP/1.1\r\nHost: localhost\r\n"
START = b"POST /api/slots/slot_1/start HTTP/1.1\r\nHost: localhost\r\n"
CHUNKED = START + b"Transfer-Encoding: chunked\r\n\r\n"


def connect(service, sent=b""):
    link = socket.create_connection(("127.0.0.1", service.port), 60)
    link.sendall(sent)
    return link


def answer_on(link):
    with link, http.client.HTTPResponse(link) as response:
        response.begin()
        return response.status, json.loads(response.read())


@contextlib.contextmanager
def dripping(service, count, opening):
    """Clients that never finish their request, yet are never silent for long."""
    links = []
    over = threading.Event()

    def drip():
        while not over.wait(0.5):
            for link in links:
                with contextlib.suppress(OSError):
                    link.send(b" ")
    thread = threading.Thread(target=drip)
    thread.start()
    try:
        for _ in range(count):
            links.append(connect(service, opening))
        yield
    finally:
        over.set()
        thread.join()
        for link in links:
            link.close()


def test_every_refusal_is_a_json_error_and_starts_nothing(serve):
    service = serve([work("a")])
    for sent, status in [
        (b"hello\r\n\r\n", 400),
        (b"GET /a b HTTP/1.1\r\n\r\n", 400),
        (b"BREW / HTTP/1.1\r\nHost: localhost\r\n\r\n", 400),
        (b"DELETE /api/status HTTP/1.1\r\nHost: localhost\r\n\r\n", 405),
        (GET + b"no colon\r\n\r\n", 400),
        (START + b"Content-Length: two\r\n\r\n{}", 400),
        (CHUNKED + b"zz\r\n", 400),
        # None of these has an end, so an answer shows that the service did not wait for one.
        (b"GET /" + b"a" * 100_000, 414),
        (GET + b"X-Long: " + b"x" * 100_000, 431),
        (GET + b"X-Many: 1\r\n" * 101, 431),
        (GET + (b"X-Wide: " + b"x" * 8000 + b"\r\n") * 9, 431),
        (START + b"Content-Length: 99999999999\r\n\r\n" + b" " * 9_000_000, 413),
    ]:
        got, body = answer_on(connect(service, sent))
        assert got == status and body["error"], sent[:80]
    half = connect(service, START + b"Content-Length: 20\r\n\r\n{}")
    half.shutdown(socket.SHUT_WR)
    assert answer_on(half)[0] == 400
    assert service.slot()["state"] == "idle"
    assert answer_on(connect(service, CHUNKED + b"1\r\n{\r\n1\r\n}\r\n0\r\n\r\n"))[0] == 200


def test_a_query_may_hold_any_character_that_a_url_may(serve):
    service = serve([work("a")])
    for serial, written in ("AB=C", "AB=C"), ("A?C", "A?C"), ("A &+%", "A+%26%2b%"):
        service.test(serial)
        assert [job["serial"] for job in service.get(f"/api/jobs?serial={written}")["jobs"]] == [serial]


@pytest.mark.parametrize("secure, opening", [
    (False, GET + b"X-Slow:"),
    (False, START + b"Content-Length: 100000\r\n\r\n"),
    (True, b"\x16\x03\x01\x10\x00"),
], ids=["headers", "body", "handshake"])
def test_more_slow_clients_than_connections_hold_up_no_order_and_no_exit(line, serve, secure, opening):
    if secure:
        certificate_chain(line.folder, "localhost")
    service = serve([gate()], *(["--tls-cert", "chain.pem", "--tls-key", "localhost.key"] if secure else []))
    service.tls = ssl.create_default_context(cafile=line.folder / "root.pem") if secure else None
    with dripping(service, 300, opening):
        service.start("A")
        service.prompt()
        service.post("/api/slots/slot_1/abort")
        assert service.verdict() == "ABORTED"
        assert service.stop() == 0


def test_readers_that_do_not_read_hold_up_no_order_and_no_exit(line, serve):
    (line.folder / "assets").mkdir()
    with (line.folder / "assets/film.mp4").open("wb") as film:
        film.truncate(1 << 30)
    service = serve([work("a")])
    with dripping(service, 60, b"GET /api/media/film.mp4 HTTP/1.1\r\nHost: localhost\r\n\r\n"):
        assert service.test("A") == "PASS"
        assert service.stop() == 0


def test_the_service_listens_on_after_it_has_run_out_of_descriptors(serve):
    service = serve([work("a")])
    # The record must have opened its files by then.
    assert service.test("first") == "PASS"
    pid = service.child.pid
    limits = resource.prlimit(pid, resource.RLIMIT_NOFILE)
    in_use = len(os.listdir(f"/proc/{pid}/fd"))
    resource.prlimit(pid, resource.RLIMIT_NOFILE, (in_use + 4, limits[1]))
    with connect(service) as oldest, dripping(service, 20, GET):
        # It goes to make room once an `accept` has failed.
        assert oldest.recv(1) == b""
    resource.prlimit(pid, resource.RLIMIT_NOFILE, limits)
    assert service.test("A") == "PASS"
