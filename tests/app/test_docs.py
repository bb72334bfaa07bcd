"""What the manual shows is loaded, and the tutorial is followed."""
import json
import re
import shlex
from collections import defaultdict, namedtuple

import pytest
from support import SOURCE, Line

Block = namedtuple("Block", "page number language text")
PAGES = sorted([*SOURCE.glob("*.md"), *SOURCE.glob("docs/*.md")])
SYNTAXES = {"json": "json", "jsonc": "json", "yaml": "yaml", "toml": "toml"}


def blocks_of(page):
    text = page.read_text()
    return [Block(page.name, text.count("\n", 0, found.start()) + 1, found[1], found[2])
            for found in re.finditer(r"(?ms)^```(\w*)\n(.*?)^```", text)]


def file_name(block):
    """A block whose first line is a comment that starts with a file's name is that file."""
    named = re.match(r"(?:#|//) ([\w./]+\.(?:json|yaml|toml|py))\b", block.text)
    return named and named[1]


def has_key(block, keys):
    return re.search(rf'(?m)(^|^\[+|^\s*"|^\{{")({keys})(":|:|\.|]| =)', block.text)


def as_project_file(block):
    """The name and the text of a plan or a station file that holds the block, if it is part of one."""
    syntax = SYNTAXES.get(block.language)
    if syntax is None:
        return None
    if has_key(block, "steps|main") and not has_key(block, "jobs"):
        return file_name(block) or f"plan.{syntax}", block.text
    if has_key(block, "plugins|channels|alarms|nodes|resources|pools"):
        return f"station.{syntax}", block.text
    if syntax == "json" and re.match(r'\s*\{\s*"(id|kind)": "', block.text):
        return "plan.json", f"[{block.text}]"
    return None


SHOWN = [block for page in PAGES for block in blocks_of(page) if as_project_file(block)]
# A page cannot show the code, the pictures and the station that its files name.
NOT_SHOWN = re.compile(
    r"(?i)no such file|there is no file|finds no module|not exist|cannot (find|read)|needs a station file")


def test_the_pages_show_plans_and_stations():
    assert {"tutorial.md", "methods.md", "instruments.md", "plugins.md"} <= {block.page for block in SHOWN}


@pytest.mark.parametrize("block", SHOWN, ids=lambda block: f"{block.page}:{block.number}")
def test_what_a_page_shows_loads(line, block):
    name, text = as_project_file(block)
    name = name.split("/")[-1]
    (line.folder / name).write_text(text)
    plan = line.plan([{"id": "nothing"}]) if name.startswith("station.") else name
    try:
        report = line.troupe("check", plan, "--json").stdout
    except AssertionError:
        report = line.troupe("check", plan, "--json", status=2).stdout
    messages = [found["message"] for found in json.loads(report)["plans"][0]["diagnostics"]]
    expected = "lock order has a cycle" if block.page == "replay.md" else NOT_SHOWN
    assert [message for message in messages if not re.search(expected, message)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_between_pages_lead_somewhere(page):
    for target, anchor in re.findall(r"]\((?!\w+:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        headings = re.findall(r"(?m)^#+ (.*)", linked.read_text()) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]


def test_the_readmes_sweep_finds_where_slots_stop_paying(line):
    [plan] = [block for block in blocks_of(SOURCE / "README.md") if block.language == "json"]
    (line.folder / "plan.json").write_text(plan.text)
    assert "stop paying after" in line.troupe("simulate", "plan.json", "--sweep-slots", "1..32").stdout


def apply_change(block, file):
    rows = block.text.splitlines()
    for old, new in zip(rows[::2], rows[1::2], strict=True):
        assert old[0] + new[0] == "-+" and file.read_text().count(old[1:]) == 1, old
        file.write_text(file.read_text().replace(old[1:], new[1:]))


def test_the_tutorial_works_as_written(line):
    """Every block is followed in order, and only those. `serve` is left out, since its port is fixed."""
    said = defaultdict(list)
    for block in blocks_of(SOURCE / "docs/tutorial.md"):
        if block.language == "diff":
            apply_change(block, line.folder / "sequence.json")
        elif block.language != "sh":
            (line.folder / file_name(block)).write_text(block.text)
        for command in block.text.splitlines() if block.language == "sh" else []:
            program, verb, *words = shlex.split(command, comments=True)
            if program == "cd":
                line = Line(line.folder / verb)
            elif verb != "serve":
                done = line.troupe(verb, *words, status=int(command.partition("# exits with")[2] or 0))
                said[verb].append(done.stdout + done.stderr)
    good, too_low, eight, with_lock, without_lock = said["run"]
    assert "1 PASS" in good and "1 FAIL" in too_low and "8 PASS" in eight and "8 PASS" in with_lock
    assert "input" in without_lock and "FAIL" in without_lock
    assert re.search(r"sequence.json:\d+:.*did you mean 'validation'", said["check"][0])
    assert "stop paying after 5" in said["simulate"][0]
    assert "A100" in said["results"][0] and "rail" in said["stats"][0]
    assert "A101" not in said["results"][0] and (line.folder / "report.html").exists()
