"""`init`, and the help, man page and completion that come from the verbs' descriptions."""
import re
import shlex
import subprocess

import pytest


def verbs(line):
    return re.findall(r"(?m)^  (\w+)  ", line.troupe("--help").stdout.split("Subcommands:")[1])


def flags(line, verb):
    options = line.troupe(verb, "--help").stdout.split("Options:")[1]
    return {flag for names in re.findall(r"(?m)^  (-\S+)", options) for flag in names.split(",")} - {"-h"}


@pytest.mark.parametrize("folder", [[], ["new/Prüfplatz 'A'"]])
def test_the_command_that_init_suggests_passes_with_no_warning(line, folder):
    suggested = shlex.split(line.troupe("init", *folder).stdout.splitlines()[-1])
    done = line.troupe(*suggested[1:])
    assert "1 PASS" in done.stdout and done.stderr == ""


def test_init_overwrites_nothing(line):
    (line.folder / "board.py").write_text("mine")
    assert "board.py is already there" in line.troupe("init", status=2).stderr
    assert "cannot make the folder" in line.troupe("init", "board.py", status=2).stderr
    assert [path.read_text() for path in line.folder.iterdir()] == ["mine"]


@pytest.mark.parametrize("words, says", [
    (["simualte", "plan.json"], "no verb 'simualte'; did you mean 'simulate'?"),
    (["help", "run"], "no verb 'help'; see --help")])
def test_an_unknown_verb_is_named(line, words, says):
    assert says in line.troupe(*words, status=2).stderr


def test_version_is_a_number(line):
    assert re.fullmatch(r"troupe \d+\.\d+\.\d+\n", line.troupe("--version").stdout)


def test_each_verb_has_an_example_that_uses_its_own_flags(line):
    assert {"init", "check", "run"} <= set(verbs(line))
    for verb in verbs(line):
        example = line.troupe(verb, "--help").stdout.split("Example:\n")[1]
        assert f"troupe {verb}" in example and set(re.findall(r"--[\w-]+", example)) <= flags(line, verb)


def test_the_man_page_renders_cleanly_with_every_verb_and_flag(line):
    page = subprocess.run(["groff", "-man", "-ww", "-Tutf8", "-P-cbou", "-rLL=200n"], text=True, check=True,
                          input=line.troupe("manual").stdout, capture_output=True)
    assert page.stderr == ""
    sections = dict(re.findall(r"(?ms)^   troupe (\w+)\n(.*?Example:)", page.stdout))
    for verb in verbs(line):
        assert all(flag in sections[verb] for flag in flags(line, verb) - {"--help"}), verb


def test_bash_completes_verbs_and_their_flags(line):
    script = line.troupe("manual", "--bash-completion").stdout

    def offered(*words):
        call = 'COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _troupe; echo "${COMPREPLY[@]}"'
        return set(subprocess.check_output(["bash", "-c", script + call, "bash", "troupe", *words],
                                           text=True).split())

    assert offered("") == {*verbs(line), "--help", "--version"} and offered("sim") == {"simulate"}
    assert offered("run", "plan.json", "-") == flags(line, "run") and offered("run", "pl") == set()
