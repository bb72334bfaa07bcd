"""Procedures under `serve`: forms, shared phases, plugs and attachments."""
import json

from support import wait_until

UNIT = {"auto_identify": True, "serial_number": {"default_value": "A"},
        "part_number": {"default_value": "P"}}
CODE = '''
def note(text):
    with open("journal", "a") as journal:
        journal.write(text + "\\n")

class Plug:
    def __init__(self, name):
        self.name = name
        note("+" + name)

    def __del__(self):
        note("-" + self.name)

    def use(self):
        note(self.name)

def use(rack, batch):
    rack.use()
    batch.use()

def warm():
    note("warm")

def keep(attach):
    attach.data(b"<script>1</script>", "../page.html")
'''


def procedure(line, **fields):
    (line.folder / "bench.py").write_text(CODE)
    (line.folder / "procedure.json").write_text(json.dumps({"name": "board", "unit": UNIT, **fields}))
    return "procedure.json"


def journal(line):
    return (line.folder / "journal").read_text().split()


def form(*components):
    return {"name": "ask", "ui": {"components": list(components), "requires_input": True}}


def test_a_form_stays_open_until_its_values_are_valid(line, serve):
    service = serve(procedure(line, main=[form({"type": "number_input", "key": "torque", "max": 5})]),
                    "--slots", 1)
    service.start("A")
    path = f"/api/prompts/{service.prompt()['id']}/answer"
    for values, problem in ({"torque": 6}, "must be at most 5"), ({}, "is required"), ([1], "is required"):
        refusal = service.post(path, {"button": "continue", "values": values}, status=422)
        assert refusal["problems"] == {"torque": problem}
    service.post(path, {"button": "continue", "values": {"torque": "4.5"}})
    assert (service.verdict(), line.jobs()[0]["prompts"][0]["values"]) == ("PASS", {"torque": 4.5})


def test_a_shared_phase_runs_once_for_each_batch(line, serve):
    shared = {"name": "warm", "python": "bench:warm", "scope": "execution"}
    service = serve(procedure(line, setup=[shared], main=[form()]), "--slots", 3)
    assert service.line()["batch"]
    service.post("/api/start", {"units": [{"slot": f"slot_{n}", "serial": f"S{n}"} for n in (1, 2)]})
    service.prompt(1)
    service.start("S3", 3)
    assert service.slot(3)["state"] == "queued"
    for number in 1, 2, 3:
        service.answer(number, "continue")
    assert [service.verdict(number) for number in (1, 2, 3)] == ["PASS"] * 3
    assert journal(line) == ["warm", "warm"]


def test_only_a_station_plug_outlives_executions_and_runs(line, serve):
    plugs = [{"name": name, "python": "bench:Plug", "scope": scope, "config": {"name": name}}
             for name, scope in (("rack", "station"), ("batch", "execution"))]
    main = [{"name": "use", "python": "bench:use"}]
    service = serve(procedure(line, plugs=plugs, main=main), "--slots", 1, "--roll-jobs", 2)

    def test(count):
        assert service.test(f"S{count}") == "PASS"
        wait_until(lambda: journal(line).count("-batch") == count)
    for count in 1, 2, 3:
        test(count)
    procedure(line, plugs=plugs, main=main, version="2")
    test(4)
    plugs[0]["config"]["name"] = "rack2"
    procedure(line, plugs=plugs, main=main)
    test(5)
    assert (service.stop(), len(line.bundles())) == (0, 4)
    assert [entry for entry in journal(line) if "rack" in entry] == [
        "+rack", "rack", "rack", "rack", "rack", "-rack", "+rack2", "rack2", "-rack2"]


def test_an_attachment_is_only_ever_a_download(line, serve):
    service = serve(procedure(line, main=[{"name": "keep", "python": "bench:keep"}]), "--slots", 1)
    assert service.test("A") == "PASS"
    with service.send("GET", "/api/jobs/1/attachments/1") as response:
        assert response.read() == b"<script>1</script>"
        assert response.headers["Content-Type"] == "application/octet-stream"
        assert response.headers["Content-Disposition"].startswith("attachment")
    service.get("/api/jobs/1/attachments/2", status=404)
    [kept] = (line.bundles()[0] / "attachments").iterdir()
    kept.unlink()
    kept.symlink_to(line.folder / "bench.py")
    service.get("/api/jobs/1/attachments/1", status=404)
