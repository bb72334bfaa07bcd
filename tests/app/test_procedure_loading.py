"""The procedure file: keys, durations, and all that is refused."""
import json

import pytest

from procedure_support import phase, run, simulate, write

MAIN = "main: [{name: A}]\n"


def in_phase(text):
    return "main: [{name: A, %s}]" % text


def validator(text):
    return in_phase("measurements: [{name: V, validators: [{%s}]}]" % text)


def component(text):
    return in_phase("ui: {components: [%s]}" % text)


@pytest.mark.parametrize("text, words", [
    ("", "'main' is missing"),
    ("main: []", "'main' is empty"),
    ("main: [{description: x}]", "'name' is missing"),
    ("main: [{name: '???'}]", "gives no key"),
    ("main: [{name: A, enabled: false}]", "would pass untested"),
    (MAIN + "varsion: 1", "did you mean 'version'"),
    (MAIN + "uses: [x]", "does not support 'uses'"),
    (MAIN + "secrets: {a: b}", "does not support 'secrets'"),
    (in_phase("uses: x"), "does not support 'uses'"),
    (in_phase("ui: {panel: x}"), "does not support 'panel'"),
    (in_phase("measurments: []"), "did you mean 'measurements'"),
    (in_phase("timeout: 1.5s"), "whole numbers"),
    (in_phase("timeout: -5"), "whole numbers"),
    (in_phase("timeout: 0.5"), "whole numbers"),
    ("main:\n- name: A\n  python:\n  timeout: 5", "pass every unit untested"),
    ("main:\n- name: A\n  executable:", "pass every unit untested"),
    (in_phase("timeout: 1m5"), "whole numbers"),
    (in_phase("retry: {limit: 11}"), "from 1 to 10"),
    (in_phase("retry: {delay: 1s}"), "'limit' is missing"),
    (in_phase("then: {fail: skip}"), "continue, stop, retry"),
    (in_phase("result: pass"), "use one of: skip"),
    (MAIN + "teardwon: [{name: Off}]", "did you mean 'teardown'"),
    (in_phase("python: '.gone:f'"), "no file 'phases/gone.py'"),
    (validator("operator: matches, expected_value: ''"), "not empty"),
    (in_phase("executable: {command: x, shell: fish}"), "sh, bash, zsh"),
    (in_phase("executable: {command: x}, python: bench.code"), "both"),
    (in_phase("python: bench.missing"), "no file 'bench/missing.py'"),
    (in_phase("python: 'other/x.py:f'"), "no file 'other/x.py'"),
    (in_phase("python: bench.code.f"), "write bench.code:f"),
    (in_phase("env: {'A=B': 1}"), "environment variable"),
    (in_phase("depends_on: [ghost]"), "no phase has that key"),
    (in_phase("depends_on: [a]"), "circular"),
    ("setup: [{name: S}]\n" + in_phase("depends_on: [s]"), "which is in 'setup'"),
    (MAIN + "setup: [{name: S}, {name: T, scope: all, depends_on: [s]}]", "later stage"),
    (MAIN + "teardown: [{name: S, depends_on: [t]}, {name: T, scope: all}]", "later stage"),
    ("main: [{name: A}, {name: a}]", "repeated"),
    (MAIN + "teardown: [{name: T, depends_on: [ghost]}]", "no phase has that key"),
    (MAIN + "plugs: [{name: B, python: 'bench.code:A'}, {name: b, python: 'bench.code:A'}]", "repeated by"),
    (MAIN + "plugs: [{name: B}]", "'python' is missing"),
    (MAIN + "plugs: [{name: B, python: 'bench.code:B', config: {}, with: {}}]", "keep one"),
    (MAIN + "execution: {order: listed}", "remove 'order'"),
    (MAIN + "execution: {slots: [{name: A}, {name: a}]}", "two slots"),
    (MAIN + "unit: {serial_number: {pattern: '('}}", "regular expression"),
    (MAIN + "unit: {part_number: {locked: true}}", "needs a 'default_value'"),
    (MAIN + "unit: {sub_units: [{key: x}]}", "'label' is missing"),
    (in_phase("measurements: [{name: V}, {name: v}]"), "'v' is repeated"),
    (in_phase("measurements: [{name: V, y_axis: [{unit: V}]}]"), "'key' is missing"),
    (in_phase("measurements: [{name: V, aggregations: [{unit: V}]}]"), "'type' is missing"),
    (validator("operator: <, expected_value: '5'"), "without quotes"),
    (validator("operator: <, expected_value: [1, 2]"), "one number"),
    (validator("operator: <, expected_value: .nan"), "finite"),
    (validator("operator: in, expected_value: abc"), "a list"),
    (validator("operator: matches, expected_value: '('"), "regular expression"),
    (validator("operator: =<, expected_value: 1"), "use one of"),
    (validator("operator: <"), "'expected_value' is missing"),
    (validator("expected_value: 1, expression: x"), "'operator' is missing"),
    (component("{type: radio}"), "no 'options'"),
    (component("{type: slider, min: 2, max: 1}"), "swap them"),
    (component("{type: switch}, {type: switch}"), "'switch' is repeated"),
    (component("{type: switch, bind: unit.colour}"), "'bind' cannot be"),
])
def test_a_faulty_procedure_is_refused_with_its_place(line, text, words):
    write(line, "name: P\n" + text)
    errors = line.troupe("check", ".", status=2).stderr
    assert words in errors and errors.startswith("procedure.yaml:")


def test_keys_come_from_names(line):
    names = {"3.3 V rail": "_33_v_rail", "Température  æ-Test": "temperature_a_test", "__A (b)__": "a_b"}
    result = simulate(line, {"main": [{"name": name} for name in names] + [{"name": "X", "key": "Own"}]})
    assert {step["id"] for step in result.jobs[0]["steps"]} == {*names.values(), "Own"}
    assert result.jobs[0]["slot"] == "default"


def test_durations(line):
    seconds = {250: 0.25, "250ms": 0.25, "2s": 2, "1m 5s": 65, "1h30m": 5400}
    main = [{"name": f"p{number}", "executable": {"command": "x"}, "timeout": written,
             "then": {"timeout": "continue"}, "simulate": {"duration_ms": 1e7}}
            for number, written in enumerate(seconds)]
    result = simulate(line, {"main": main})
    assert [result.step(entry["name"])["end_s"] for entry in main] == list(seconds.values())


def test_scalars_are_those_of_yaml_1_2_and_every_key_is_accepted(line):
    result = run(line, """
        name: P
        id: 0d9f
        version: 2.4.1
        description: All of it
        operated_by: {}
        env: {SHARED: top}
        main:
          - name: Show
            description: Shows its keywords
            python: bench.code:show
            with: {small: 1.0e-3, dotted: 2.4.1, nay: no, yea: on, quoted: "5"}
            measurements:
              - {name: Small, unit: A, description: d, validators: [{operator: <=, expected_value: 1.0e-3}]}
        """, """
        def show(measurements, **keywords):
            for key, value in keywords.items():
                measurements[key] = value
            measurements.env = os.environ["SHARED"]
        """)
    assert result.values("show") == {"small": 0.001, "dotted": "2.4.1", "nay": "no", "yea": "on",
                                     "quoted": "5",
                                     "env": "top"}
    assert result.outcomes == ["PASS"] and result.events[0]["plan_version"] == "2.4.1"


def test_an_unknown_component_is_a_warning_and_shows_as_text(line):
    write(line, "name: P\n" + component("{type: gauge, default_value: 3}, {type: text}"))
    assert "warning: phase 'a': the unknown type 'gauge'" in line.troupe("check", ".").stderr
    shown = run(line, "name: P\n" + component("{type: gauge}, {type: text}")).of("prompt.shown")[0]
    assert shown["components"] == [{"type": "text", "key": "text"}, {"type": "text", "key": "text_2"}]


def test_a_missing_interpreter_is_refused_only_if_python_is_needed(line):
    write(line, {"main": [phase("a")]})
    assert "Python cannot start" in line.troupe("run", ".", "--python", "./nothing", status=2).stderr
    write(line, {"main": [{"name": "A", "executable": {"command": "true"}}]})
    line.troupe("run", ".", "--python", "./nothing")


def test_the_file_and_its_durations_may_be_in_any_case(line):
    main = [{"name": name, "executable": {"command": "true"}, "timeout": timeout,
             "then": {"timeout": "continue"}, "simulate": {"duration_ms": 9000}}
            for name, timeout in (("a", 5000.0), ("b", "5S"))]
    (line.folder / "Procedure.YAML").write_text(json.dumps({"name": "P", "main": main}))
    [job] = json.loads(line.troupe("simulate", ".", "--json", status=3).stdout)["jobs"]
    assert [step["end_s"] - step["start_s"] for step in job["steps"]] == [5, 5]
