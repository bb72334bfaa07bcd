"""Keeps `troupe schema` in step with the loader, by giving both the same documents and variations of them."""
import copy
import json
import re
import tomllib
from collections import defaultdict

import jsonschema
import pytest
import yaml

from support import SOURCE, Line

KINDS = ["sequence", "method", "procedure", "station"]
STRANGER = "zzzzzzzz"
REMOVED = object()

# Every key that a reader knows is a string in its source.
READERS = {
    "sequence": ["sequences/reading/*.cpp"],
    "method": ["sequences/reading/*.cpp"],
    "procedure": ["sequences/reading/*.cpp", "sequences/procedure/*_reader.cpp", "config/environment.cpp"],
    "station": ["config/*.cpp", "drivers/*.cpp", "drivers/*/*_driver.cpp",
                "drivers/instruments/*_settings.cpp", "drivers/instruments/endpoint.cpp"],
}

# What a schema cannot judge: how values relate to each other, to files, or to a syntax of their own.
BEYOND_A_SCHEMA = re.compile("|".join([
    "no (step|phase) has that", "no background step spawns", "requires at least 2 steps",
    "'depends_on' needs",
    "there is no (plugin|channel|node|program)", "which is no channel", "the 'safe' value", "never arrives",
    "has work but no 'plugin'", "'action' is missing; say what", "'lock_timeout_ms' must be greater",
    "variable '.*': 'value' must be", "unsupported extension", "must name a file and a class",
    "cannot use the address", "does not send the value", "no readable PEM", "is above 'max_length'",
    "'bind' cannot be",
]))


class Format:
    """One schema, its examples, and the loader."""

    def __init__(self, kind, folder):
        self.kind = kind
        self.line = Line(folder)
        self.schema = json.loads(self.line.troupe("schema", kind).stdout)
        self.validator = jsonschema.Draft7Validator(self.schema)
        self.examples = list(yaml.safe_load_all((SOURCE / f"tests/fixtures/schemas/{kind}.yaml").read_text()))
        (folder / "plugin.py").write_text("class Plugin: pass\n")
        self.line.troupe("certs", "bench")
        self.loaded = 0

    def load(self, documents):
        """The loader's diagnostics for each document."""
        plans = []
        for document in documents:
            self.loaded += 1
            folder = self.line.folder / str(self.loaded)
            folder.mkdir()
            name = {"method": "plan.method", "sequence": "plan"}.get(self.kind, self.kind) + ".json"
            (folder / name).write_text(json.dumps(document))
            if self.kind == "station":
                name = "plan.json"
                (folder / name).write_text('[{"id": "a"}]')
            plans.append(f"{self.loaded}/{name}")
        report = json.loads(self.line.troupe("check", "--json", *plans, status=None).stdout)
        return [plan["diagnostics"] for plan in report["plans"]]

    def places(self):
        return [(example, path, value) for example in self.examples for path, value in walk(example) if path]

    def tables(self):
        return [(example, path, value) for example in self.examples for path, value in walk(example)
                if isinstance(value, dict)]

    def rule_against(self, document, path, rule):
        """The part of the schema whose `rule` refuses the value at the path, if there is one."""
        return next((fault.schema for fault in self.validator.iter_errors(document)
                     if fault.validator == rule and tuple(fault.absolute_path) == path), None)


def walk(value, path=()):
    yield path, value
    if isinstance(value, (dict, list)):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from walk(inner, (*path, key))


def varied(document, path, value):
    if not path:
        return value
    changed = copy.copy(document)
    if len(path) == 1 and value is REMOVED:
        del changed[path[0]]
    else:
        changed[path[0]] = varied(document[path[0]], path[1:], value)
    return changed


def errors_in(diagnostics):
    """With unknown keys and types, which the loader sometimes lets pass with a warning."""
    return [one["message"] for one in diagnostics
            if one["severity"] == "error" or "unknown" in one["message"]]


@pytest.fixture(scope="module", params=KINDS)
def form(request, tmp_path_factory):
    return Format(request.param, tmp_path_factory.mktemp(request.param))


def test_the_schema_is_valid_and_both_accept_the_examples(form):
    jsonschema.Draft7Validator.check_schema(form.schema)
    for example, diagnostics in zip(form.examples, form.load(form.examples)):
        annotations = {"$schema": "s.json", "x-a": 1, "_b": 2}
        form.validator.validate(example if isinstance(example, list) else annotations | example)
        assert errors_in(diagnostics) == []


def test_each_table_has_the_same_keys_in_both(form):
    source = "".join(file.read_text() for pattern in READERS[form.kind] for file in SOURCE.glob(pattern))
    closed = [part for _, part in walk(form.schema)
              if isinstance(part, dict) and part.get("additionalProperties") is False]
    words = {STRANGER, *re.findall(r'"([a-z][a-z_]*)"', source)}
    words |= {key for part in closed for key in part["properties"]}
    if form.kind == "procedure":
        words.remove("steps")  # It would make the file a sequence.
    tables = form.tables()
    # Null counts as absent, so the loader has nothing to say about a key but that it is unknown.
    crowded = [varied(example, path, dict.fromkeys(words) | table) for example, path, table in tables]

    known = defaultdict(set)
    for (example, path, table), diagnostics in zip(tables, form.load(crowded)):
        refused = set(re.findall(r"(?:unknown key|does not support) '(\w+)'", str(errors_in(diagnostics))))
        part = form.rule_against(varied(example, path, {STRANGER: 1, **table}), path, "additionalProperties")
        assert (part is not None) == (STRANGER in refused), f"only one of them closes {path}"
        known[id(part)] |= words - refused
    reached = [part for part in closed if id(part) in known]
    for part in reached:
        assert set(part["properties"]) == known[id(part)]

    # Sequences and methods share their steps, and so their examples.
    if form.kind in ("procedure", "station"):
        assert [list(part["properties"]) for part in closed if id(part) not in known] == []
    kin = ["sequence", "method"] if form.kind in ("sequence", "method") else [form.kind]
    shown = "".join((SOURCE / f"tests/fixtures/schemas/{kind}.yaml").read_text() for kind in kin)
    assert {key for part in closed for key in part["properties"] if f"{key}:" not in shown} == set()


def test_each_keyword_has_the_same_choices_in_both(form):
    texts = [(example, path) for example, path, value in form.places() if isinstance(value, str)]
    variations = [varied(example, path, STRANGER) for example, path in texts]
    compared = 0
    for (_, path), variation, diagnostics in zip(texts, variations, form.load(variations)):
        offer = re.compile(f"(?:cannot be|no driver|unknown type) '{STRANGER}'[^;]*; use one of: (.*)")
        offered = {word for message in errors_in(diagnostics) for found in offer.findall(message)
                   for word in found.split(", ")}
        if form.kind == "procedure" and path[0] != "plugs" and path[-1] == "scope":
            offered.remove("station")  # The loader knows the word, and then refuses it for a phase.
        assert set((form.rule_against(variation, path, "enum") or {}).get("enum", [])) == offered, path
        compared += bool(offered)
    assert compared > 0


def test_both_refuse_the_same_missing_mistyped_and_out_of_range_values(form):
    trials = []
    for example, path, value in form.places():
        others = [REMOVED] if isinstance(path[-1], str) else []
        others.append([[]] if isinstance(value, dict) else {STRANGER: []})
        if not isinstance(value, (dict, list)):
            others.append(STRANGER)
        if type(value) in (int, float):
            others += [-1, 0, 0.5, 10**10]
        trials += [(path, other, varied(example, path, other)) for other in others]

    disagreements = []
    for (path, other, variation), diagnostics in zip(trials, form.load([trial[2] for trial in trials])):
        errors = errors_in(diagnostics)
        change = f"{path} {'removed' if other is REMOVED else other}"
        valid = form.validator.is_valid(variation)
        if valid and errors and not BEYOND_A_SCHEMA.search("\n".join(errors)):
            disagreements.append(f"{change}: only the loader refuses it: {errors}")
        if not valid and not errors:
            disagreements.append(f"{change}: only the schema refuses it")
    assert not disagreements, "\n".join(disagreements)


def test_the_projects_own_files_pass(form):
    def kind_of(file, document):
        if file.stem == "station":
            return "station"
        if file.stem.endswith(".method"):
            return "method"
        return "procedure" if "main" in document else "sequence" if "steps" in document else None

    parsers = {".json": json.loads, ".yaml": yaml.safe_load, ".toml": tomllib.loads}
    checked = 0
    for file in (SOURCE / "examples").rglob("*"):
        if file.suffix not in parsers or "troupe-data" in file.parts:
            continue
        document = parsers[file.suffix](re.sub(r"(?m)^\s*//.*", "", file.read_text()))
        if kind_of(file, document) == form.kind:
            assert [fault.message for fault in form.validator.iter_errors(document)] == [], file
            checked += 1
    assert checked > 0


def test_an_unknown_kind_is_refused_with_the_nearest(line):
    assert "did you mean 'station'" in line.troupe("schema", "stations", status=2).stderr
