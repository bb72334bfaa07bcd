"""What is recorded survives kills, shared folders and full disks, and tampering shows."""
import contextlib
import importlib
import json
import os
import resource
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from support import PROGRAM, SOURCE, Line, reading, wait_until, work


@contextlib.contextmanager
def stuck_run(line):
    """A run whose job STUCK has stored one step and is in its second."""
    plan = line.plan([reading("rail", 3.3), work("soak", {"forever": True})], "stuck.json")
    with line.running(plan, "--serial", "STUCK"):
        wait_until(lambda: (line.data / "results.db").exists()
                   and any(job["steps"] for job in line.jobs("--serial", "STUCK")))
        yield


def assert_interrupted(job):
    assert (job["outcome"], job["interrupted"]) == ("ERROR", True)
    assert [step["measurements"][0]["value"] for step in job["steps"]] == [3.3]


def test_results_repeat_the_summary(line):
    flaky = reading("rail", 0, retry={"limit": 1})
    flaky["inputs"] = {"results": [{"volts": 2.9}, {"volts": 3.3, "n": 3, "ok": True, "list": [1.5]}]}
    ask = {"id": "ask", "prompt": {"title": "Lit?", "buttons": [{"id": "y", "label": "Y", "action": "pass"}]}}
    summary = line.run([flaky, ask], "--slots", 2, "--cycles", 2, "--auto-acknowledge")
    stored = {(job["slot"], job["cycle"]): job for job in line.jobs()}
    assert sorted(job["id"] for job in stored.values()) == [1, 2, 3, 4]
    for job in summary["jobs"]:
        assert job["prompts"][0]["by"] == "auto_acknowledge"
        assert job.items() <= stored[job["slot"], job["cycle"]].items()


def test_a_simulation_is_kept_only_when_asked(line):
    line.run([work("a")], verb="simulate")
    assert not line.data.exists()
    line.run([work("a")], "--data", line.data, verb="simulate")
    assert line.jobs()[0]["simulated"]


def test_a_live_job_is_left_alone_and_a_killed_one_is_recovered(line):
    with stuck_run(line):
        line.run([work("a")], "--serial", "OTHER")
        assert [job["outcome"] for job in line.jobs()] == [None, "PASS"]
        assert "1 more still being written" in line.troupe("verify").stdout
    assert_interrupted(line.jobs()[0])
    assert "2 sealed bundles" in line.troupe("verify").stdout


def test_kills_at_random_moments_lose_no_announced_verdict(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(SOURCE / "bench")
    verdicts, faults = importlib.import_module("kills").kill_runs(tmp_path, 8)
    assert verdicts > 0 and faults == []


def test_processes_that_start_together_share_a_new_folder(line):
    plan = line.plan([reading("rail", 3.3)])
    with contextlib.ExitStack() as stack:
        flags = ["--slots", "3", "--cycles", "10"]
        children = [stack.enter_context(line.running(plan, *flags)) for _ in range(4)]
        assert [child.wait(120) for child in children] == [0] * 4
    assert [job["outcome"] for job in line.jobs()] == ["PASS"] * 120
    line.troupe("verify")


def limit_files_to(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def test_a_disk_that_fills_stops_the_line_without_an_unrecorded_pass(line):
    plan = line.plan([reading("rail", 3.3), work("soak", {"duration_ms": 20})], teardown=[work("off")])
    done = line.troupe("run", plan, "--json", "--cycles", 5000, status=5, preexec_fn=limit_files_to(400_000))
    assert "can no longer be recorded" in done.stderr
    announced = json.loads(done.stdout)["jobs"]
    assert announced[0]["outcome"] == "PASS" and len(announced) < 5000
    assert any("could not be recorded" in (job["error"] or "") for job in announced)
    assert all(job["steps"][-1]["id"] == "off" for job in announced)
    passes = [job["cycle"] for job in announced if job["outcome"] == "PASS"]
    assert [job["cycle"] for job in line.jobs("--outcome", "pass")] == passes
    line.troupe("verify")


@pytest.mark.parametrize("remove", ["rm -r troupe-data", "rm troupe-data/results.db*", "mv troupe-data old"])
def test_nothing_passes_into_a_database_that_is_gone(line, serve, remove):
    service = serve([work("a")])
    assert service.test("A") == "PASS"
    subprocess.run(remove, shell=True, cwd=line.folder, check=True)
    assert service.test("LOST") == "ERROR"
    assert "deleted or moved" in service.slot()["reason"]
    wait_until(lambda: service.test("B") == "PASS")
    assert service.stop() == 5
    assert [job["serial"] for job in line.jobs("--outcome", "PASS")] == ["B"]
    line.troupe("verify", status=1 if "results.db" in remove else 0)
    if remove.startswith("mv"):
        assert [job["serial"] for job in line.jobs("--data", "old", "--outcome", "PASS")] == ["A"]
        line.troupe("verify", "--data", "old")


@pytest.mark.parametrize("read_meanwhile", [False, True])
def test_nothing_passes_into_a_bundle_that_is_gone(line, serve, read_meanwhile):
    service = serve([work("a")])
    assert service.test("A") == "PASS"
    subprocess.run("rm -r troupe-data/bundles/*", shell=True, cwd=line.folder, check=True)
    if read_meanwhile:
        line.jobs()  # It takes the run for dead.
    assert service.test("LOST") == "ERROR"
    assert "deleted or moved" in service.slot()["reason"]
    wait_until(lambda: service.test("B") == "PASS")
    assert service.stop() == 5
    assert [job["serial"] for job in line.jobs("--outcome", "PASS")] == ["A", "B"]
    assert "missing" in line.troupe("verify", status=1).stdout


def test_a_full_disk_refuses_a_run_and_can_still_be_read(line):
    line.run([work("a")])
    assert "--data" in line.troupe("run", "plan.json", status=2, preexec_fn=limit_files_to(0)).stderr
    assert len(line.jobs(preexec_fn=limit_files_to(0))) == 1


@pytest.mark.parametrize("killed", [False, True])
def test_a_read_only_folder_is_read_and_refuses_a_run(killed):
    with tempfile.TemporaryDirectory() as name:
        line = Line(Path(name))
        line.run([work("a")])
        if killed:
            with stuck_run(line):
                pass
        # Permissions do not bind root.
        reader = {"user": 65534, "program": shutil.copy(PROGRAM, name)} if os.geteuid() == 0 else {}
        subprocess.run(["chmod", "-R", "a+rX,a-w", name], check=True)
        try:
            jobs = line.jobs(**reader)
            assert "writable" in line.troupe("run", "plan.json", status=2, **reader).stderr
            assert ("not sealed" in line.troupe("verify", status=int(killed), **reader).stdout) == killed
        finally:
            subprocess.run(["chmod", "-R", "u+w", name], check=True)
    assert jobs[0]["outcome"] == "PASS"
    if killed:
        assert_interrupted(jobs[1])


@pytest.mark.skipif(os.geteuid() != 0, reason="needs a second user")
def test_a_run_takes_no_row_from_the_export_of_a_user_who_may_only_read():
    with tempfile.TemporaryDirectory() as name:
        os.chmod(name, 0o755)
        line = Line(Path(name))
        flood = [work("a", {"result": {f"v{n}": n for n in range(100)}})], "--cycles", 30
        line.run(*flood)
        # The export stalls on the full pipe while the second run comes and goes.
        with subprocess.Popen([shutil.copy(PROGRAM, name), "export", "--format", "csv", "--out", "-"],
                              cwd=name, user=65534, stdout=subprocess.PIPE) as export:
            export.stdout.readline()
            line.run(*flood)
            assert (len(export.stdout.readlines()), export.wait()) == (3000, 0)
        assert len(line.jobs()) == 60


def test_a_bundle_holds_the_run_and_sha256sum_reads_its_manifest(line):
    (line.folder / "station.toml").write_text('name = "line-3"\n')
    line.run([reading("rail", 2.0)], "--events", "events.jsonl", status=1)
    [bundle] = line.bundles()
    checked = subprocess.check_output(["sha256sum", "--strict", "-c", "manifest.sha256"], cwd=bundle)
    for name in ("events.jsonl", "plan.json", "station.toml"):
        assert f"{name}: OK" in checked.decode()
        assert (bundle / name).read_bytes() == (line.folder / name).read_bytes()
    line.troupe("verify", "--data", bundle)


def reseal(bundle):
    (bundle / "plan.json").write_text("{}")
    names = [path.name for path in bundle.iterdir() if path.name != "manifest.sha256"]
    (bundle / "manifest.sha256").write_bytes(subprocess.check_output(["sha256sum", *names], cwd=bundle))


@pytest.mark.parametrize("tamper, finding", [
    (lambda bundle: (bundle / "plan.json").write_text("{}"), "plan.json: changed"),
    (lambda bundle: (bundle / "events.jsonl").unlink(), "events.jsonl: missing"),
    (lambda bundle: (bundle / "notes.txt").touch(), "notes.txt: added"),
    (lambda bundle: (bundle / "manifest.sha256").unlink(), "manifest.sha256: missing"),
    (lambda bundle: (bundle / "manifest.sha256").write_text("words\n"), "line 1 is not a hash"),
    (reseal, "manifest.sha256: changed"),
    (shutil.rmtree, ": missing"),
    (lambda bundle: (bundle / "../../results.db").write_text("x" * 999), "not a database"),
])
def test_verify_finds_what_was_done_to_the_records(line, tamper, finding):
    line.run([work("a")])
    tamper(line.bundles()[0])
    assert finding in line.troupe("verify", status=1).stdout


def test_verify_finds_a_run_that_the_database_has_lost(line):
    line.run([work("a")])
    (line.data / "results.db").write_bytes(b"")
    line.run([work("a")])
    assert "missing from the database" in line.troupe("verify", status=1).stdout


@pytest.mark.parametrize("verb, flag", [("run", "--events"), ("run", "--trace"), ("simulate", "--timeline"),
                                        ("serve", "--events"), ("stress", "--trace")])
def test_no_output_may_overwrite_a_record(line, verb, flag):
    line.run([work("a")])
    (line.folder / "link").symlink_to(line.data / "results.db")
    for path in ("troupe-data/results.db", "troupe-data/results.db-wal", "link",
                 line.bundles()[0] / "plan.json"):
        more = ["--seed", 1] if verb == "stress" else []
        assert "among the records" in line.troupe(verb, "plan.json", flag, path, *more, status=2).stderr
    line.troupe("verify")


def test_the_folder_of_format_1_still_opens(line):
    fixture = SOURCE / "tests/fixtures/format-1"
    shutil.copytree(fixture / "data", line.data)
    expected = json.loads((fixture / "results.json").read_text())["jobs"]

    def covers(got, want):
        """A later release may add fields."""
        if isinstance(want, dict):
            return all(key in got and covers(got[key], value) for key, value in want.items())
        if isinstance(want, list):
            return len(got) == len(want) and all(map(covers, got, want))
        return got == want

    assert covers(line.jobs(), expected)
    assert [job["outcome"] for job in expected] == ["PASS", "PASS", "FAIL", "ERROR"]
    line.troupe("verify")
    for bundle, status in zip(line.bundles(), (0, 1, 5)):
        replayed = line.troupe("replay", bundle, status=status)
        assert "identical to the recorded run" in replayed.stdout + replayed.stderr
    for form in ("json", "csv", "junit", "html", "openhtf"):
        line.export(form)
    line.run([work("a")])
    assert line.stats()["jobs"]["total"] == len(expected) + 1
