"""Validators, curves, aggregations and numpy."""
from procedure_support import CARRY_ON, judged, phase, run

# The Python value, the operator, the expected value, and whether it passes.
VERDICTS = [
    ("1", "==", 1.0, True), ("2", "==", 1, False), ("True", "==", 1, False), ("True", "==", True, True),
    ("'1'", "==", 1, False), ("'1'", "!=", 1, False), ("2", "!=", 1, True), ("1.0", "!=", 1, False),
    ("[1, {'a': 2.0, 'b': 3}]", "==", [1, {"b": 3, "a": 2}], True), ("[1, 2]", "==", [2, 1], False),
    ("[1, 2]", "!=", [1], True), ("2**63 + 1", "==", 2.0**63, False), ("2**64 - 1", "==", -1, False),
    ("1", "<", 1, False), ("1", "<=", 1, True), ("1", ">", 1, False), ("1", ">=", 1, True),
    ("0.5", "<", 1, True), ("2", ">", 1, True), ("'0'", "<", 1, False), ("False", "<", 1, False),
    ("3", "<", [4], True), ("[3]", "<", 4, True), ("3", "==", [3], True), ("[1, 2]", "<", 4, False),
    ("'b'", "in", ["a", "b"], True), ("2.0", "in", [1, 2], True), ("'c'", "in", ["a", "b"], False),
    ("'c'", "not in", ["a"], True), ("'a'", "not in", ["a"], False), ("3", "not in", ["a"], False),
    ("'fw 1.2.3'", "matches", r"\d\.\d", True), ("'fw'", "matches", r"^\d", False),
    ("12", "matches", "1", False),
    ("[None]", "!=", [1], False), ("['1']", "!=", [1], False), ("[3]", "!=", [], True),
    ("None", "!=", 1, False), ("None", "not in", [1], False), ("float('nan')", "!=", 1, False),
    ("float('inf')", ">", 1, False), ("float('nan')", "not in", [1], False),
    ("[1, float('nan')]", "!=", [1, 2], False),
    ("''", "!=", "FF", False), ("' \\0'", "not in", ["FF"], False), ("[]", "!=", [1, 2], False),
    ("[]", "==", [], True), ("'ab'", "matches", "(?<first>a)[(?<]?b", True),
    ("np.float32(3.3)", ">=", 3.3, True), ("np.float32(0.1)", "<=", 0.1, True),
    ("np.float32(0.1)", ">", 0.1, False), ("np.nextafter(np.float32(3.3), np.float32(0))", ">=", 3.3, False),
    ("np.array([[3.3], [0.1]], 'f')", "==", [[3.3], [0.1]], True), ("np.float32('nan')", "<", 1, False),
    ("np.float32(0.5)", "<", 1, True), ("np.int64(7)", "==", 7, True), ("np.bool_(True)", "==", True, True),
    ("np.arange(3)", "==", [0, 1, 2], True), ("np.float64('nan')", "<", 1, False),
    ("np.array([[1.5], [2.5]])", "==", [[1.5], [2.5]], True), ("np.str_('a')", "in", ["a"], True),
    ("np.longdouble(0.5)", "<", 1, True), ("np.ones(2, np.longdouble)", "==", [1, 1], True),
    ("Decimal('3.3')", "==", 3.3, True), ("Decimal('NaN')", "!=", 1, False), ("Fraction(1, 2)", "<", 1, True),
]


def verdicts(result, key):
    return {name: one["outcome"] for name, one in result.measured(key).items()}


def test_every_operator(line):
    declared = [judged(f"m{number}", *case[1:3]) for number, case in enumerate(VERDICTS)]
    code = "import numpy as np\nfrom decimal import Decimal\nfrom fractions import Fraction\n"
    code += "def a(measurements):\n" + "".join(
        f"    measurements.m{number} = {case[0]}\n" for number, case in enumerate(VERDICTS))
    result = run(line, {"main": [phase("a", measurements=declared)]}, code)
    passed = [outcome == "PASS" for outcome in verdicts(result, "a").values()]
    assert [(*case[:3], got) for case, got in zip(VERDICTS, passed, strict=True)] == VERDICTS
    assert result.outcomes == ["FAIL"]


def test_unset_undeclared_forced_and_recorded(line):
    def with_validator(name, **validator):
        return {"name": name, "validators": [validator]}

    result = run(line, {"main": [phase("a", measurements=[
        judged("unset", ">", 0), {"name": "Free", "unit": "V"},
        {"name": "Band", "unit": "V", "validators": [{"operator": ">=", "expected_value": 1},
                                                     {"operator": "<", "expected_value": 2}]},
        with_validator("noted", expression="x < 3"), with_validator("noted unset", expression="x < 3"),
        with_validator("waived", operator="<", expected_value=0, outcome="PASS"),
        with_validator("waived nan", outcome="PASS"), with_validator("barred", outcome="FAIL")])]}, """
        def a(measurements):
            measurements.band = 5
            measurements.band = measurements.band - 3.5
            measurements.noted = measurements.waived = measurements.barred = 5
            measurements.waived_nan = float("nan")
            measurements.extra = []
            measurements.extra.append({"k": None})
            measurements.flag = True
            assert measurements.flag is True and not measurements.free
        """)
    assert verdicts(result, "a") == {
        "unset": "FAIL", "free": None, "band": "PASS", "noted": None, "noted_unset": "FAIL", "waived": "PASS",
        "waived_nan": "FAIL", "barred": "FAIL", "extra": None, "flag": None}
    measured = result.measured("a")
    assert measured["band"] == {"name": "band", "label": "Band", "value": 1.5, "unit": "V", "outcome": "PASS",
                                "limit": ">= 1 and < 2", "min": 1, "max": 2}
    assert measured["noted"]["expressions"] == ["x < 3"] and measured["extra"]["value"] == [{"k": None}]


def test_aggregations(line):
    def aggregation(name, **fields):
        return {"type": name, "validators": [{"operator": "<", "expected_value": 2}], **fields}

    result = run(line, {"main": [phase("a", measurements=[
        {"name": "good", "aggregations": [aggregation("mean", unit="V"), aggregation("fixed", value=1)]},
        {"name": "bad", "aggregations": [aggregation("max")]},
        {"name": "lazy", "aggregations": [aggregation("mean")]}])]}, """
        def a(measurements):
            measurements.good = measurements.lazy = [1, 1]
            measurements.good.aggregations.mean = 1
            measurements.good.aggregations.other = 9
            measurements.bad.aggregations.max = 2
            measurements.bad = 1.0
        """)
    assert verdicts(result, "a") == {
        "good": "PASS", "good.mean": "PASS", "good.fixed": "PASS", "good.other": None,
        "bad": "FAIL", "bad.max": "FAIL", "lazy": "FAIL", "lazy.mean": "FAIL"}
    assert result.measured("a")["good.mean"]["unit"] == "V"


def test_curves_of_numpy_reach_later_phases_and_the_record(line):
    def curve(name, **axis):
        return {"name": name, "title": "T", "x_axis": {"legend": "Time (s)", "unit": "s", "data": [0, 1]},
                "y_axis": [{"legend": "Out V", "validators": [{"operator": "<", "expected_value": 2}],
                            **axis}]}

    peak = {"type": "peak", "validators": [{"operator": "<=", "expected_value": 1}]}
    result = run(line, {"main": [
        phase("a", then=CARRY_ON, measurements=[curve("wave", aggregations=[peak]), curve("spike"),
                                                curve("hole"), curve("empty"), curve("never")]),
        phase("b", "a")]}, """
        import numpy as np
        def a(measurements):
            time = np.linspace(0, 1, 20000)
            measurements.wave.x_axis = time
            measurements.wave.y_axis.out_v = np.sin(time)
            measurements.wave.y_axis.out_v.aggregations.peak = np.max(measurements.wave.y_axis.out_v)
            measurements.spike.y_axis.out_v = [1, 2.5]
            measurements.hole.y_axis.out_v = np.array([1, np.nan])
            measurements.empty.y_axis.out_v = []
        def b(a, measurements):
            wave = a.measurements.wave
            out = wave.y_axis.out_v
            measurements.seen = [len(wave.x_axis), out[0], out.aggregations.peak > 0.8,
                                 a.outcome, a.duration_ms >= 0, a.spike.y_axis.out_v]
        """)
    whole = {name: outcome for name, outcome in verdicts(result, "a").items() if "." not in name}
    assert whole == {"wave": "PASS", "spike": "FAIL", "hole": "FAIL", "empty": "FAIL", "never": "FAIL"}
    assert result.values("a")["spike.out_v"] == "2.5 at point 1"
    assert result.values("b")["seen"] == [20000, 0, True, "fail", True, [1, 2.5]]
    assert result.measured("a")["spike"]["curve"] == {
        "title": "T", "x": {"key": "time_s", "legend": "Time (s)", "unit": "s", "data": [0, 1]},
        "y": [{"key": "out_v", "legend": "Out V", "unit": None, "data": [1, 2.5]}]}
    assert line.jobs()[0]["steps"][0]["measurements"][0]["curve"] == result.measured("a")["wave"]["curve"]
    assert "<svg" in line.export("html").read_text()


def test_a_value_that_cannot_be_kept_is_an_error_at_its_line(line):
    result = run(line, {"main": [phase("a", then=CARRY_ON), phase("b", then=CARRY_ON), phase("c", "a")]}, """
        def a(measurements):
            measurements.first = 1
            measurements.second = [1, {2}]
        def b(measurements):
            measurements.volts.value = 3
        def c(a):
            a.frist
        """)
    assert "measurements.second[1] is of type set" in result.step("a")["error"]
    assert "measurements.second = [1, {2}]" in result.step("a")["error"]
    assert result.values("a") == {"first": 1}
    assert "measurements.volts.value cannot be set" in result.step("b")["error"]
    assert "a.frist was never set; there is: first" in result.step("c")["error"]


def test_a_value_that_cannot_be_kept_does_not_take_the_others_along(line):
    result = run(line, {"main": [phase("spoilt", then=CARRY_ON), phase("huge", then=CARRY_ON)]}, """
        def spoilt(measurements):
            measurements.bad = []
            measurements.bad.append({1})
            measurements.good = [1, 2]
        def huge(measurements, attach):
            measurements.bad = "x" * (17 << 20)
            measurements.good = [1, 2]
            attach.data(b"raw", "capture.bin")
        """)
    assert result.values("spoilt") == result.values("huge") == {"good": [1, 2]}
    assert "measurements.bad[0] is of type set" in result.step("spoilt")["error"]
    assert "16 MB" in result.step("huge")["error"] and len(result.step("huge")["attachments"]) == 1


def test_an_enum_keeps_its_value_when_it_is_read_back(line):
    result = run(line, {"main": [phase("a", measurements=[judged("state", "!=", "fault")])]}, """
        import enum
        class State(str, enum.Enum):
            FAULT = "fault"
        class Lot(int, enum.Enum):
            FIRST = 1
        def a(measurements, unit):
            measurements.state = unit.revision_number = State.FAULT
            unit.batch_number = Lot.FIRST
            print(measurements.state)
        """)
    assert result.values("a") == {"state": "fault"} and result.outcomes == ["FAIL"]
    assert [result.jobs[0]["unit"][key] for key in ("revision_number", "batch_number")] == ["fault", "1"]


def test_a_judged_axis_needs_a_point_for_each_of_x(line):
    below = {"validators": [{"operator": "<", "expected_value": 2}]}
    axes = {"short": below, "long": below, "single": below, "whole": below, "free": {},
            "summed": {"aggregations": [{"type": "peak", "value": 1, **below}]}}
    result = run(line, {"main": [phase("a", measurements=[
        {"name": name, "x_axis": {"data": [1, 2, 3]}, "y_axis": [{"key": "y", **axis}]}
        for name, axis in axes.items()])]}, """
        def a(measurements):
            for name, count in dict(short=2, long=4, whole=3, free=2, summed=0).items():
                measurements[name].y_axis.y = [1] * count
            measurements.single.y_axis.y = 1
        """)
    assert {name: verdicts(result, "a")[name] for name in axes} == {
        "short": "FAIL", "long": "FAIL", "single": "FAIL", "whole": "PASS", "free": None, "summed": "FAIL"}
    assert result.values("a")["short.y"] == "2 points, but x has 3" and result.outcomes == ["FAIL"]


def test_a_later_phase_sees_what_only_the_file_gave(line):
    given = [{"type": "nominal", "value": 5}, {"type": "peak", "value": 0}]
    curve = {"name": "c", "x_axis": {"data": [1, 2]}, "y_axis": [{"key": "y", "aggregations": given}]}
    result = run(line, {"main": [phase("a", measurements=[curve]), phase("b", "a")]}, """
        def a(measurements):
            measurements.c.y_axis.y = [3, 4]
            measurements.c.y_axis.y.aggregations.peak = 4
        def b(a, measurements):
            y = a.c.y_axis.y
            measurements.seen = [a.c.x_axis, y, y.aggregations.nominal, y.aggregations.peak]
        """)
    assert result.values("b")["seen"] == [[1, 2], [3, 4], 5, 4]


def test_a_list_or_dict_is_judged_as_the_phase_leaves_it(line):
    result = run(line, {"main": [phase("a", measurements=[judged("faults", "==", [])])]}, """
        def a(measurements):
            faults, rails, replaced = [], {"vcc": [1.0]}, [1]
            measurements.faults, measurements.rails, measurements.replaced = faults, rails, replaced
            measurements.viewed = {"vcc": [1.0]}
            assert measurements.faults == []
            measurements.replaced = 0
            for growing in (faults, rails["vcc"], replaced, measurements.viewed["vcc"]):
                growing.append(2.0)
        """)
    assert result.values("a") == {"faults": [2], "rails": {"vcc": [1, 2]}, "replaced": 0,
                                  "viewed": {"vcc": [1, 2]}}
    assert result.outcomes == ["FAIL"]


def test_an_earlier_phase_gives_plain_values(line):
    assert run(line, {"main": [phase("a"), phase("b", "a")]}, """
        def a(measurements):
            measurements.gain, measurements.taps = 1.5, [1]
        def b(a):
            assert (type(a.gain), type(a.measurements.taps)) == (float, list)
        """).outcomes == ["PASS"]
