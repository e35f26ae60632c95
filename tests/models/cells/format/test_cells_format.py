"""The golden files reach all that docs/format/cells-0.md describes."""

import pytest

import iswzip
from tests import reference, tables
from tests.golden import GOLDEN
from tests.reference import trace

FEATURES = {
    *(f"cells in encoding {encoding}" for encoding in range(3)),
    *("cells in several sections", "coded stream", "stored stream", "several texts", "inner table"),
    *(f"table of {stripes} stripes" for stripes in (1, 2, 3, 4)),
    *(f"group of kind {kind}" for kind in range(6)),
    *(f"cell field {field}" for field in range(15)),
    *("float of 4 bytes", "float of 8 bytes", "zeros dropped", "thousands", "padded number"),
    *("time before 1970", "words in steps", "new_word", "new_word in a later stripe"),
    *(f"cell tree of depth {depth}" for depth in (1, 2, 3)),
    *(f"cells of design {design}" for design in range(4)),
    *(f"own context {1 << bit}{whose}" for bit in range(5) for whose in ("", " of a guess")),
    *(f"view {view}" for view in range(4)),
    *(f"term of its own column at lag {lag}" for lag in (1, 2)),
    *(f"term of another column at lag {lag}" for lag in (0, 1)),
    *("column with a key_column", "shifted base", "unit over 1", "base rounded to a grain"),
    *(f"bits in {steps} steps" for steps in range(4)),
    *("cell flag hits", "cell flag misses", "a whole batch in a turn", "column with no guess"),
    *("mixer at rest", "mixer learning after a rest"),
}


def test_the_golden_files_reach_every_feature_of_cells():
    trace.reached.clear()
    for name, golden in GOLDEN.items():
        if name.startswith("cells-"):
            reference.decode(golden.archive())
    assert FEATURES - trace.reached == set()


@pytest.mark.parametrize("level", [1, 3, 6, 9])
def test_the_reference_decodes_a_fresh_table(level):
    content = tables.FORMS["CRLF and a BOM"](tables.rows(400, level))
    trace.reached.clear()
    assert reference.decode(iswzip.compress(content, level)) == content
    assert "cells in encoding 0" in trace.reached
