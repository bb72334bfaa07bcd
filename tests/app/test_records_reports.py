"""`results`, `export` and `stats`, read back by the programs that users have."""
import csv
import html.parser
import json
import re
import shutil
import socket

import junitparser
import procedure_support
import pytest
from support import SOURCE, reading, work

HOSTILE = "=cmd|'/c'!A1 <script>alert(\"x\")</script>&]]> ../../x; DROP TABLE jobs;-- \x1b[2J é"


def csv_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_every_export_has_the_verdicts_of_the_runs(line):
    flaky = reading("rail", 0, retry={"limit": 1})
    flaky["inputs"] = {"results": [{"volts": 2.9}, {"volts": 3.3}]}
    line.run([flaky])
    line.run([reading("rail", -2.5)], status=1)
    line.run([work("soak", {"forever": True}, timeout_ms=10)], status=3)
    line.run([work("flash", {"error": "no probe"})], status=5)
    verdicts = ["PASS", "FAIL", "TIMEOUT", "ERROR"]

    assert [job["outcome"] for job in json.loads(line.export("json").read_text())["jobs"]] == verdicts
    records = [json.loads(path.read_text()) for path in sorted(line.export("openhtf").iterdir())]
    assert [record["outcome"] for record in records] == verdicts
    assert records[1]["phases"][0]["measurements"]["volts"]["validators"] == ["3.0 <= x <= 3.6"]
    rows = csv_rows(line.export("csv"))
    assert [row["job_outcome"] for row in rows] == ["PASS", *verdicts]
    assert [row["value"] for row in rows] == ["2.9", "3.3", "-2.5", "", ""]

    suites = list(junitparser.JUnitXml.fromfile(str(line.export("junit"))))
    totals = [(2, 0, 0, 1), (1, 1, 0, 0), (1, 1, 0, 0), (1, 0, 1, 0)]
    assert [(suite.tests, suite.failures, suite.errors, suite.skipped) for suite in suites] == totals
    for suite in suites:
        suite.update_statistics()
    assert [(suite.tests, suite.failures, suite.errors, suite.skipped) for suite in suites] == totals
    assert "volts = -2.5 V" in next(iter(suites[1])).result[0].message


def test_a_station_without_a_name_is_recorded_under_the_machines(line):
    line.run([work("a")])
    [record] = line.export("openhtf").iterdir()
    assert line.jobs()[0]["station"] == json.loads(record.read_text())["station_id"] == socket.gethostname()


def test_openhtf_judges_each_axis_alone_and_keeps_metadata_of_any_name(line):
    axes = [{"key": key, "validators": [{"operator": "<=", "expected_value": 5}]} for key in ("low", "high")]
    curve = {"name": "c", "x_axis": {"legend": "Hz"}, "y_axis": [*axes, {"key": "free"}]}
    procedure_support.run(line, {"main": [procedure_support.phase("a", measurements=[curve])]}, """
        def a(measurements, run):
            measurements.c.x_axis = [1, 2]
            measurements.c.y_axis.low = [1, 2]
            measurements.c.y_axis.high = [1, 9]
            measurements.c.y_axis.free = [1, 9]
            run.metadata.update(troupe="x", test_name="y", lot="z")
        """)
    [path] = line.export("openhtf").iterdir()
    record = json.loads(path.read_text())
    assert {name: (one["outcome"], one["measured_value"][1], one.get("validators"))
            for name, one in record["phases"][0]["measurements"].items()} == {
        "c.low": ("PASS", [2, 2], ["x <= 5"]), "c.high": ("FAIL", [2, 9], ["x <= 5"]),
        "c.free": ("PASS", [2, 9], None)}
    for text in (line.export("html").read_text(), line.export("junit").read_text(),
                 line.troupe("results", "--job", 1).stdout):
        assert "9 at 2" in text
    assert line.stats()["measurements"] == []
    metadata = record["metadata"]
    assert (metadata["test_name"], metadata["lot"]) == ("P", "z")
    assert metadata["troupe"]["metadata"] == {"troupe": "x", "test_name": "y"}


def test_limits_of_flags_and_texts_are_in_openhtfs_words(line):
    limits = [{"type": "boolean", "key": "lit", "operator": "==", "expected": True},
              {"type": "string", "key": "version", "operator": "==", "expected": "2.4"},
              {"type": "string", "key": "lot", "operator": "matches", "expected": r"^L\d+"},
              {"type": "numeric", "key": "count", "operator": "==", "threshold": 5}]
    result = {"lit": True, "version": "2.4", "lot": "L7", "count": 5}
    line.run([work("a", {"result": result}, validation=limits)])
    [record] = line.export("openhtf").iterdir()
    measured = json.loads(record.read_text())["phases"][0]["measurements"]
    assert [measured[name]["validators"] for name in result] == [
        ["x == True"], [r"'x' matches /^2\.4$/"], [r"'x' matches /^L\d+/"], ["x == 5"]]


def test_no_openhtf_pattern_contradicts_its_verdict(line):
    cases = [("ok", "boot ok"), ("ok", "two\nlines ok"), ("^a|b", "xb"), ("^ok", "boot ok"), ("ok$", "ok\n"),
             ("(?i)OK", "ok"), ("[[:digit:]]", "7"), (r"^\d$", "\u0667"), ("a{,2}b", "b"), ("1", 12)]
    limits = [{"type": "string", "key": f"m{n}", "operator": "matches", "expected": pattern}
              for n, (pattern, _) in enumerate(cases)]
    result = {f"m{n}": value for n, (_, value) in enumerate(cases)}
    line.run([work("a", {"result": result}, validation=limits)], status=1)
    [record] = line.export("openhtf").iterdir()
    translated = 0
    for one in json.loads(record.read_text())["phases"][0]["measurements"].values():
        if form := re.fullmatch("'x' matches /(.*)/", one["validators"][0]):
            translated += 1
            assert bool(re.match(form[1], str(one["measured_value"]))) == (one["outcome"] == "PASS"), one
    assert translated == 4


def namesakes(first, second, **fields):
    return [reading("rail", volts, uid=uid, **fields) for uid, volts in (("a", first), ("b", second))]


def test_junit_names_differ_for_a_retest_and_for_steps_of_one_id(line):
    for _ in range(2):
        line.run(namesakes(3.3, 3.3), "--serial", "A")
    suites = junitparser.JUnitXml.fromfile(str(line.export("junit")))
    assert [(suite.name, [case.name for case in suite]) for suite in suites] == [
        ("board A", ["rail", "rail #2"]), ("board A (job 2)", ["rail", "rail #2"])]


def test_steps_of_one_id_have_statistics_of_their_own_also_when_the_plan_grows(line):
    line.run(namesakes(3.1, 3.5))
    line.run([work("new"), *namesakes(3.1, 4.5)], status=1)
    stats = line.stats()
    assert [(one["step"], one["occurrence"], one["mean"]) for one in stats["measurements"]] == [
        ("rail", 1, 3.1), ("rail", 2, 4.0)]
    assert [(one["step"], one["occurrence"]) for one in stats["pareto"]] == [("rail", 2)]
    assert "rail #2.volts" in line.troupe("stats").stdout


def test_pool_stations_of_one_id_are_counted_apart(line):
    line.run(namesakes(3.1, 3.5, pool_group="cal"))
    assert sorted((one["occurrence"], one["grants"]) for one in line.stats()["resources"]) == [(1, 1), (2, 1)]


def test_stats_rounds_no_mean_past_a_limit_and_shows_missing_values(line):
    limit = {"type": "numeric", "key": "hz", "operator": "range", "min": 10000047, "max": 10000049}
    for result, status in (({"hz": 10000048}, 0), ({"hz": 10000049}, 0), ({}, 1)):
        line.run([work("clock", {"result": result}, validation=limit)], status=status)
    row = line.troupe("stats").stdout.splitlines()[-1]
    assert row.split()[2:5] == ["2", "1", "10000048.5"]
    assert "10000047  10000049" in row and "1 more missing" in row


def test_every_export_has_the_plans_version_and_what_was_set(line):
    line.run([work("a")], "--set", "lot=L77", version="4.2-rc", variables={"lot": "none"})
    [job] = line.jobs()
    assert (job["plan_version"], job["overrides"]) == ("4.2-rc", {"lot": "L77"})
    [record] = line.export("openhtf").iterdir()
    for path in (record, *map(line.export, ("json", "csv", "junit", "html"))):
        assert "4.2-rc" in path.read_text() and "L77" in path.read_text(), path


def test_jobs_of_format_1_export_without_a_plan_version(line):
    shutil.copytree(SOURCE / "tests/fixtures/format-1/data", line.data)
    assert {(job["plan_version"], job["overrides"], job["snapshot"]) for job in line.jobs()} == {(None,) * 3}
    assert {row["overrides"] for row in csv_rows(line.export("csv"))} == {""}


def test_filters_choose_jobs(line):
    line.run([reading("rail", 2.0)], "--serial", "A", status=1)
    line.run([reading("rail", 3.3)], "--serial", "A", "--serial", "B", "--slots", 2, name="cable")

    def ids(*flags):
        return [job["id"] for job in line.jobs(*flags)]

    assert [job["outcome"] for job in line.jobs("--serial", "A")] == ["FAIL", "PASS"]
    assert ids("--outcome", "fail") == [1]
    assert ids("--plan", "cable", "--since", "1d") == [2, 3]
    assert ids("--until", "2001-01-01") == ids("--serial", "") == []
    assert "at rail" in line.troupe("results").stdout
    assert "2 V" in line.troupe("results", "--job", 1).stdout
    assert [row["job"] for row in csv_rows(line.export("csv", "--job", 2))] == ["2"]


def test_cpk_agrees_with_the_worked_example(line):
    for volts in (3.25, 3.30, 3.35, 3.40, 3.45):
        line.run([reading("rail", volts, locks=["dmm"])])
    line.run([reading("rail", 9)], "--data", line.data, verb="simulate", status=1)
    stats = line.stats()
    [volts] = stats["measurements"]
    assert [volts[key] for key in ("count", "mean", "deviation", "cpk")] == pytest.approx(
        [5, 3.35, 0.0790569, 1.0540926])
    assert (stats["yield"]["first_pass"], stats["jobs"]["simulated"]) == (1, 1)
    assert [(use["resource"], use["grants"]) for use in stats["resources"]] == [("dmm", 5)]
    assert "1.05" in line.troupe("stats").stdout


class Page(html.parser.HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags = set()
        self.text = ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_hostile_text_stays_text_everywhere(line):
    (line.folder / "station.json").write_text(json.dumps({"name": HOSTILE}))
    steps = [work(HOSTILE, {"result": {HOSTILE: HOSTILE, HOSTILE + "2": -1}}, locks=[HOSTILE]),
             work("last", {"error": HOSTILE})]
    flags = ["--serial", HOSTILE, "--station", "station.json"]
    line.run(steps, *flags, name=HOSTILE, status=5)
    line.run([steps[0], reading("last", 0)], *flags, name=HOSTILE, status=1)
    shown = HOSTILE.replace("\x1b", "\\x1b")

    assert [job["serial"] for job in line.jobs("--serial", HOSTILE)] == [HOSTILE] * 2
    for command in (["results"], ["results", "--job", 1], ["stats"]):
        printed = line.troupe(*command).stdout
        assert shown in printed and "\x1b" not in printed

    text, number = csv_rows(line.export("csv"))[:2]
    for key in ("serial", "plan", "station", "step", "measurement", "value"):
        assert text[key] == "'" + shown
    assert number["value"] == "-1"

    suite = next(iter(junitparser.JUnitXml.fromfile(str(line.export("junit")))))
    first, last = suite
    assert (suite.hostname, first.name, first.classname) == (shown,) * 3
    assert shown in last.result[0].message

    page = Page(line.export("html").read_text())
    assert "script" not in page.tags and shown in page.text

    for record in line.export("openhtf").iterdir():
        assert record.name.isascii() and len(record.name) < 80 and " " not in record.name
        assert json.loads(record.read_text())["dut_id"] == HOSTILE


@pytest.mark.parametrize("arguments, message", [
    (["results", "--data", "nowhere"], "no data folder 'nowhere'"),
    (["verify", "--data", "nowhere"], "no data folder 'nowhere'"),
    (["stats", "--data", "."], "no results in '.'"),
    (["results", "--since", "monday"], "is not a time"),
    (["results", "--outcome", "FALE"], "did you mean 'FAIL'"),
    (["export", "--out", "x"], "--format is missing"),
    (["export", "--format", "csv"], "--out is missing"),
    (["export", "--format", "htm", "--out", "x"], "did you mean 'html'"),
    (["export", "--format", "csv", "--out", "x", "--job", 9], "no finished job 9"),
    (["export", "--format", "csv", "--out", "nowhere/x"], "cannot write 'nowhere/x'"),
    (["export", "--format", "csv", "--out", "troupe-data/results.db"], "among the records"),
    (["export", "--format", "openhtf", "--out", "plan.json"], "give --out a folder"),
])
def test_a_mistake_is_refused_and_leaves_nothing_behind(line, arguments, message):
    line.run([work("a")])
    assert message in line.troupe(*arguments, status=2).stderr
    assert sorted(path.name for path in line.folder.iterdir()) == ["plan.json", "troupe-data"]
