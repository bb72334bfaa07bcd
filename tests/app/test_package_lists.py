"""scripts/common.sh lists every package that the build and the tests use.

A machine that has been worked on has more, and so hides a gap. This finds most gaps in seconds, by asking
dpkg who owns each file that is used. scripts/clean-root finds the rest, but builds everything.
"""
import functools
import importlib.util
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from support import SOURCE

pytestmark = pytest.mark.skipif(not shutil.which("dpkg-query"), reason="the lists are of Debian's packages")
# Any Node.js will do, so it need not be Debian's.
NODE = {"node", "npm"}


def output_of(*command, check=True):
    return subprocess.run(command, capture_output=True, text=True, check=check).stdout


@functools.cache
def brought_by(*lists):
    """The packages of a minimal Debian once those lists are installed, without what they only recommend."""
    words = " ".join(f"${{{name}[*]}}" for name in lists)
    wanted = output_of("bash", "-c", f'source "$0"; echo {words}', SOURCE / "scripts/common.sh").split()
    needs, providers = {}, {}
    form = "${Package};${Priority};${Provides};${Pre-Depends},${Depends}\n"
    for row in output_of("dpkg-query", "--show", "--showformat", form).splitlines():
        name, priority, provides, depends = row.split(";")
        # Of alternatives, apt takes the first.
        needs[name], provided = (re.findall(r"(?:^|,) *([\w.+-]+)", text) for text in (depends, provides))
        providers.update(dict.fromkeys(provided, name))
        wanted += [name] if priority == "required" else []
    brought = set()
    while wanted:
        name = wanted.pop()
        name = name if name in needs else providers.get(name)
        if name and name not in brought:
            brought.add(name)
            wanted += needs[name]
    return brought


def unlisted(files, *lists):
    """Each package that owns one of the files and that the lists do not bring, with such a file."""
    real = {str(Path(file).resolve()) for file in files} | set(map(str, files))
    # Debian 12 records some of /usr/bin and /usr/lib under their older names.
    names = real | {name.removeprefix("/usr") for name in real}
    rows = output_of("dpkg-query", "--search", *names, check=False)
    owned = [(re.sub(r":\w+", "", owners).split(", "), file)
             for owners, file in re.findall(r"(?m)^(?!diversion)(.+): (/.*)", rows)]
    assert owned
    return {owners[0]: file for owners, file in owned if not brought_by(*lists).intersection(owners)}


def found_in(pattern, *pathspecs):
    files = output_of("git", "-C", SOURCE, "ls-files", "-z", *pathspecs).split("\0")[:-1]
    return {found for file in files for found in re.findall(pattern, (SOURCE / file).read_text())}


def headers_of(*pathspecs):
    paths = (Path("/usr/include", name) for name in found_in(r"(?m)^#include <(.+)>", *pathspecs))
    return [path for path in paths if path.is_file()]


def files_that_cmake_finds(folder, *options):
    output_of("cmake", "-S", SOURCE, "-B", folder, "-G", "Ninja", *options)
    cache = (folder / "CMakeCache.txt").read_text()
    # CMake's own entries are for tools that it can do without.
    found = re.findall(r"(?m)^(?!CMAKE_|NPM:)[\w-]+:(?:FILE)?PATH=(/usr/.*)", cache)
    return [path for path in map(Path, found) if path.is_file() or "cmake" in path.parts]


def test_a_plain_build_needs_only_the_build_packages(tmp_path):
    used = files_that_cmake_finds(tmp_path) + headers_of("*.cpp", "*.hpp", ":!tests")
    assert unlisted(used, "build_packages") == {}


def test_the_unit_suites_need_the_test_packages_and_no_more(tmp_path):
    used = files_that_cmake_finds(tmp_path, "-DTROUPE_TESTS=ON") + headers_of("tests/*.cpp", "tests/*.hpp")
    assert "librapidcheck-dev" in unlisted(used, "build_packages")
    assert unlisted(used, "build_packages", "test_packages") == {}


def test_the_modules_and_programs_that_tests_use_are_listed():
    modules = found_in(r"(?m)^ *(?:import|from) (\w+)", "tests/*.py", "examples/*.py")
    specs = filter(None, map(importlib.util.find_spec, modules - {"__main__"}))
    programs = found_in(r'(?:subprocess\.\w+|which|\bcall)\(\s*\[?f?"([\w-]+)[" ]', "tests/*.py") - NODE
    paths = (shutil.which(name, path="/usr/bin:/usr/sbin") for name in programs)
    used = [spec.origin for spec in specs if spec.has_location] + list(filter(None, paths))
    assert {"python3-pytest", "iproute2"} <= set(unlisted(used, "build_packages"))
    assert unlisted(used, "build_packages", "test_packages") == {}
