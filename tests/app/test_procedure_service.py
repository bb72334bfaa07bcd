"""Procedures under `serve`: identification, and a shared phase whose slot is aborted."""
import sys

from procedure_support import judged, phase, write
from support import wait_until


def notes(line):
    return (line.folder / "notes").read_text().splitlines()


def test_the_screen_identifies_the_unit_and_submits_a_form(line, serve):
    gauge = {"type": "number_input", "key": "bar", "max": 9, "bind": "measurements.bar"}
    write(line, {"execution": {"slots": 1}, "unit": {"batch_number": {}},
                 "main": [{"name": "f", "ui": {"components": [gauge]},
                           "measurements": [judged("bar", "<", 2)]}]})
    service = serve(".")

    def submit(title, **values):
        wait_until(lambda: service.prompt()["title"] == title)
        service.post(f"/api/prompts/{service.prompt()['id']}/answer",
                     {"button": "continue", "values": values})

    service.start("S1")
    submit("Identify the unit", batch_number="B7", serial_number="another")
    submit("f", bar=3)
    assert service.verdict() == "FAIL"
    job = line.jobs()[0]
    assert (job["serial"], job["unit"]["batch_number"]) == ("S1", "B7")


def test_another_slot_takes_a_shared_phase_over_from_one_that_is_aborted(line, serve):
    write(line, {"execution": {"slots": 2}, "setup": [phase("s", scope="all")], "main": [{"name": "a"}],
                 "teardown": [phase("z", scope="all")]}, """
        def s(unit):
            if not os.path.exists("leader"):
                note(unit.serial_number), touch("leader")
                time.sleep(600)
        def z():
            note("z")
        """)
    service = serve(".", "--python", sys.executable)
    service.post("/api/start", {"units": [{"slot": f"slot_{n}", "serial": str(n)} for n in (1, 2)]})
    wait_until((line.folder / "leader").exists)
    leader = int(notes(line)[0])
    service.post(f"/api/slots/slot_{leader}/abort")
    assert (service.verdict(leader), service.verdict(3 - leader)) == ("ABORTED", "PASS")
    assert notes(line)[1:] == ["z"]
