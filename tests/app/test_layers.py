"""Includes follow the table of layers in docs/architecture.md. The linker sees no header-only breach."""
import re

import pytest
from support import SOURCE

LAYERS = re.findall(r"(?m)^\| `(\w+)/` \|", (SOURCE / "docs/architecture.md").read_text())


def test_the_table_has_the_layers_that_are_built():
    assert LAYERS == re.findall(r"(?m)^troupe_layer\((\w+)", (SOURCE / "CMakeLists.txt").read_text())


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_includes_no_later_one_and_only_the_runtime_sees_caf(layer):
    later = set(LAYERS[LAYERS.index(layer) + 1:])
    for path in (SOURCE / layer).rglob("*.[ch]pp"):
        folders = set(re.findall(r'(?m)^#include ["<](\w+)/', path.read_text()))
        assert not folders & later, path
        assert "caf" not in folders or path.is_relative_to(SOURCE / "actors/runtime"), path
