"""Files as people save them give the same run as clean ones, or a message that names the cause."""
import json
import re
import shutil

import pytest
from support import SOURCE, reading, work

SYNTAXES = (".json", ".yaml", ".toml")
EXAMPLES = sorted(path for path in (SOURCE / "examples").glob("*/*")
                  if path.suffix in SYNTAXES and path.stem not in ("station", "answers")
                  and re.search(r'(?m)^(\s*"steps"|steps:|\[\[steps]]|main:)', path.read_text()))
FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252", "replace"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: re.sub(r"(?m)^(  )+", lambda run: "\t" * (len(run[0]) // 2), text).encode(),
}


def outcomes(line, plan, *flags):
    done = line.troupe("simulate", plan, "--auto-acknowledge", "--json", *flags)
    return [(step["id"], step["outcome"], step["end_s"], step["measurements"])
            for job in json.loads(done.stdout)["jobs"] for step in job["steps"]]


@pytest.mark.parametrize("plan", EXAMPLES, ids=lambda path: path.parent.name)
def test_every_example_runs_the_same_in_every_form(line, plan):
    clean = outcomes(line, plan)
    for name, save in FORMS.items():
        folder = shutil.copytree(plan.parent, line.folder / f"Prüfplatz (2) {name}")
        for path in [path for path in folder.iterdir() if path.suffix in SYNTAXES]:
            path.write_bytes(save(path.read_text()))
            path.rename(path.with_name(path.name.upper()))
        assert outcomes(line, folder / plan.name.upper()) == clean, name


def test_a_real_run_finds_its_station_plugin_and_answers_as_windows_saved_them(line):
    folder = line.folder / "Prüfplatz (2)"
    folder.mkdir()
    prompt = {"id": "prüfen", "prompt": {"title": "Look", "body": "Lit?", "buttons": [
        {"id": "nö", "label": "No", "action": "fail"}, {"id": "ja", "label": "Yes", "action": "pass"}]}}
    (folder / "Plan.JSON").write_text(json.dumps([{"id": "a", "plugin": "gerät", "action": "go"}, prompt]))
    (folder / "Station.TOML").write_bytes(
        '[plugins."gerät"]\r\ndriver = "Python"\r\npython = "mein Gerät.PY:Device"\r\n'.encode("cp1252"))
    (folder / "mein Gerät.PY").write_text(
        "class Device:\r\n\tdef run_step(self, action, inputs, ctx):\r\n\t\treturn {'µ': 1}\r\n", "utf-8-sig")
    (folder / "answers.json").write_text('{"prüfen": "nö"}', "utf-16")
    done = line.troupe("run", folder / "Plan.JSON", "--answers", folder / "answers.json", "--json", status=1,
                       env={"LC_ALL": "C", "PATH": "/usr/bin"})
    measured, asked = json.loads(done.stdout)["jobs"][0]["steps"]
    assert (measured["measurements"][0]["name"], asked["outcome"]) == ("µ", "FAIL")
    assert "Station.TOML:1:14: warning: the file is not UTF-8" in done.stderr


def test_one_stray_byte_leaves_the_rest_of_a_file_as_utf_8(line):
    (line.folder / "plan.yaml").write_bytes("- id: °C\n".encode("utf-8-sig") + "- id: µA\n".encode("cp1252"))
    assert [step[0] for step in outcomes(line, "plan.yaml")] == ["°C", "µA"]


def test_numbers_in_quotes_whole_floats_and_keywords_in_any_case(line):
    limit = {"type": "Numeric", "key": "volts", "operator": "RANGE", "min": "3.0", "max": " +3.6 ",
             "unit": "V"}
    typed = {"id": "rail", "plugin": "sim", "action": "work", "validation": limit, "timeout_ms": "5000",
             "inputs": {"result": {"volts": 3.3}, "duration_ms": "20", "forever": "False"},
             "retry": {"limit": 2.0}, "enabled": "TRUE", "lock_mode": "Step", "locks": "dmm"}
    clean = reading("rail", 3.3, locks=["dmm"])
    clean["inputs"]["duration_ms"] = 20
    assert (outcomes(line, line.plan([typed], execution={"slots": "2", "strategy": "Slot_First"}))
            == outcomes(line, line.plan([clean], execution={"slots": 2, "strategy": "slot_first"})))


def test_a_channel_names_the_built_in_plugin_in_any_case(line):
    (line.folder / "station.toml").write_text('[channels.oven]\nplugin = "SIM"\ninitial = 20')
    assert line.troupe("check", line.plan([{"id": "nothing"}])).stderr == ""


@pytest.mark.parametrize("file, text", [
    ("plan.json", '[{"id": 1.10}, {"id": 1e3}]'), ("plan.yaml", "[{id: 1.10}, {id: 1e3}]"),
    ("plan.toml", 'name = "é"\nsteps = [{name = "é", id = 1.10}, {id = 1e3}]')])
def test_a_number_where_text_belongs_keeps_its_spelling(line, file, text):
    (line.folder / file).write_text(text)
    assert [step[0] for step in outcomes(line, file)] == ["1.10", "1e3"]


STEP = "steps:\n- id: a\n  plugin: sim\n  action: work\n"


@pytest.mark.parametrize("file, text, place, cause", [
    ("plan.json", '[{"id": "a",\n"timeout_ms": 3,3}]', 2, "decimal comma"),
    ("plan.json", '[{"id": "a",\n"timeout_ms": "3,3"}]', 2, "no comma"),
    ("plan.toml", '[[steps]]\ntimeout_ms = 3,3', 2, "decimal comma"),
    ("plan.yaml", STEP + "  inputs:\n    result:\n      volts: 3,3", 7, "'3,3' is ambiguous"),
    ("plan.yaml", STEP + "  inputs: {result: {volts: 3,3}}", 5, "'3,3' is ambiguous"),
    ("plan.json", '[{"id":\n“a”}]', 2, "curly quotes"),
    ("plan.toml", "[[steps]]\nid = ‘a’", 2, "curly quotes"),
    ("plan.yaml", STEP + "  validation: {type: string, key: v, operator: '!=', expected: “bad”}", 5,
     "curly quotes"),
    ("plan.yaml", STEP + "\xa0\xa0validation: {type: boolean, key: ok, expected: true}", 5, "no-break space"),
    ("plan.yaml", "name:\xa0board\n" + STEP, 2, "line 1 has a no-break space"),
    ("plan.yaml", STEP + "  inputs: {result: {volts:\xa05}}", 5, "no-break space"),
    ("plan.yaml", STEP + "  inputs: {result: {volts: −5}}", 5, "typographic dash or minus"),
    ("plan.json", '[{"id": "a",\n"timeout_ms": "5\xa0000"}]', 2, "no-break space"),
    ("plan.json", '[\u200b{"id": "a"}]', 1, "invisible character"),
    ("plan.json", '[{"id": "a",\n"id": "b"}]', 2, "'id' is repeated (first on line 1)"),
    ("plan.yaml", STEP + "  id: b", 5, "'id' is repeated (first on line 2)"),
    ("plan.toml", '[[steps]]\nid = "a"\nid = "b"', 3, "cannot redefine"),
    ("plan.yaml", "```yaml\n" + STEP + "```", 1, "``` lines"),
    ("plan.toml", '> [[steps]]\n> id = "a"', 1, "mail's quoting"),
    ("plan.yaml", STEP + "  inputs:\n    result:\n\tvolts: 3", 7, "depends on the width of a tab"),
    ("plan.yaml", STEP + "  inputs: {result: {$float: x}}", 5, "'$float' is kept for"),
    ("plan.txt", "[]", 1, "end the file's name in .json"),
    ("plan.json", "", 1, "the file is empty"),
])
def test_what_is_ambiguous_gets_its_line_and_its_cause(line, file, text, place, cause):
    (line.folder / file).write_text(text)
    [message] = line.troupe("check", file, status=2).stderr.splitlines()
    assert message.startswith(f"{file}:{place}:") and cause in message


def test_prose_and_lists_are_not_taken_for_mistakes(line):
    (line.folder / "plan.yaml").write_text(
        STEP + "  notes: “Go” lights up\n  name: '3,3'\n  inputs: {result: {pins: [3,3], a: 1, 2: }}")
    assert line.troupe("check", "plan.yaml").stderr == ""


def test_a_station_file_that_cannot_be_parsed_is_the_only_complaint(line):
    (line.folder / "station.toml").write_text("[plugins.dmm]\ndriver = “scpi”")
    done = line.troupe("check", line.plan([{"id": "a", "plugin": "dmm", "action": "query"}]), status=2)
    assert re.fullmatch(r"station.toml:2:10: error: .*curly quotes.*\n", done.stderr)


@pytest.mark.parametrize("rest, warns", [("", True), ("\n  name: null", True), (" # later\n", True),
                                         (" null", False), (" ~ # none\n", False)])
def test_a_key_with_nothing_after_it_gets_a_warning(line, rest, warns):
    (line.folder / "plan.yaml").write_text("name: é\n" + STEP + "  notes:\n  validation:" + rest)
    said = line.troupe("check", "plan.yaml").stderr
    assert re.fullmatch("plan.yaml:7:3: warning: .*'validation' has no value.*\n" if warns else "", said)


@pytest.mark.parametrize("limit", ["18446744073709551615", "0xFFFFFFFFFFFFFFFF", "'18446744073709551615'"])
@pytest.mark.parametrize("value, status", [(2 ** 64 - 1, 0), (2 ** 64 - 2, 1)])
def test_a_limit_of_64_bits_is_exact(line, limit, value, status):
    (line.folder / "plan.yaml").write_text(
        f"{STEP}  inputs: {{result: {{id: {value}}}}}\n"
        f"  validation: {{type: numeric, key: id, operator: '==', threshold: {limit}}}")
    line.troupe("simulate", "plan.yaml", status=status)


@pytest.mark.parametrize("operator, earlier, value, status", [
    ("matches", "1.2|", "junk", 1), ("matches", "1.2|", "v1.2|", 0), ("matches", 1.2, "1x2", 1),
    ("matches", "", "junk", 5), ("contains", "", "junk", 5)])
def test_a_units_own_text_is_no_pattern(line, operator, earlier, value, status):
    limit = {"type": "string", "key": "s", "operator": operator, "expected": "${steps.a.s}"}
    line.run([work("a", {"result": {"s": earlier}}), work("b", {"result": {"s": value}}, validation=limit)],
             verb="simulate", status=status)
