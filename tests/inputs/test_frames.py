"""Every row of a data frame is data, and no value changes on its way."""

import pandas as pd
import pyarrow as pa
import pytest

from followship.analysis import as_network
from followship.common.errors import InputError
from followship.common.input_warnings import InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::followship.common.input_warnings.InputWarning")

LONG = 2**60 + 1
STAFF = {"id": [LONG, LONG + 1, LONG + 2], "manager": [None, LONG, LONG + 1]}


class LikePolars(dict):
    columns = property(list)


def arcs(network):
    pairs = zip(network.sources, network.targets, strict=True)
    return sorted((network.names[u], network.names[v]) for u, v in pairs)


@pytest.mark.parametrize("make", [pd.DataFrame, pa.table, LikePolars])
@pytest.mark.parametrize(
    "odd", [("ID", "MS"), ("Total", "9"), ("from", "to"), ("Note: a", "b"), ("# a", "b")]
)
def test_no_row_is_set_aside(make, odd):
    usual = [("CA", "NY"), ("NY", "TX"), ("TX", "CA")]
    for rows in [odd, *usual], [*usual, odd]:
        sources, targets = map(list, zip(*rows, strict=True))
        assert arcs(as_network(make({"from": sources, "to": targets}))) == sorted(rows)


@pytest.mark.parametrize(
    "frame",
    [
        pa.table(STAFF),
        pa.record_batch(STAFF),
        pa.table({name: pa.array(values).dictionary_encode() for name, values in STAFF.items()}),
        pd.DataFrame(STAFF, dtype="Int64"),
        pd.DataFrame(STAFF, dtype="Int64").astype("category"),
        pd.DataFrame(STAFF, dtype="Int64").set_index("id").assign(age=30),
        pa.table(STAFF).to_pandas(types_mapper=pd.ArrowDtype),
        LikePolars(STAFF),
    ],
    ids=range(8),
)
def test_nulls_and_long_integers(frame):
    assert arcs(as_network(frame)) == [(str(LONG + k), str(LONG + k + 1)) for k in (0, 1)]


def test_long_ids_that_pandas_has_rounded_get_a_warning():
    with pytest.warns(InputWarning) as caught:
        as_network(pd.DataFrame(STAFF), columns="manager,id")
    assert "'manager' holds long numbers as floats" in str(caught[0].message)


def test_a_warning_names_rows_and_keywords():
    frame = pd.DataFrame({"winner": [*"abb"], "loser": [*"bac"], "draw": [False, True, False]})
    with pytest.warns(InputWarning, match="on row 2, .* give where='draw!=True'"):
        as_network(frame)


def test_a_frame_that_was_loaded_wrongly():
    with pytest.raises(InputError, match="only one column"):
        as_network(pd.DataFrame({"from;to": ["a;b", "b;c"]}))
    titled = pd.DataFrame([["from", "to"], ["a", "b"]], columns=["Advice", "2020"])
    with pytest.warns(InputWarning, match="looks like a header. If so, give skip='1'"):
        assert as_network(titled).arcs == 2
    assert arcs(as_network(titled, skip=1)) == [("a", "b")]


def test_a_first_arc_that_was_loaded_as_the_header_gets_a_warning():
    with pytest.warns(InputWarning, match="'Ada', 'Bo' are nodes too"):
        as_network(pd.DataFrame([["Bo", "Cy"], ["Cy", "Ada"]], columns=["Ada", "Bo"]))


def test_the_margins_of_a_crosstab_are_no_node():
    frame = pd.crosstab(pd.Series([*"aabc"]), pd.Series([*"bcca"]), margins=True)
    with pytest.warns(InputWarning, match="totals"):
        assert arcs(as_network(frame)) == [("a", "b"), ("a", "c"), ("b", "c"), ("c", "a")]


@pytest.mark.parametrize("kind", [list, tuple, set])
def test_a_cell_that_holds_several_nodes_gets_a_warning(kind):
    with pytest.warns(InputWarning, match="read as one node"):
        as_network(pd.DataFrame({"source": ["a", "b"], "target": [kind("bc"), "c"]}))


def test_an_option_may_name_the_index():
    frame = pd.DataFrame({"from": [*"ab"], "to": [*"bc"], "wave": [1, 2]}).set_index("wave")
    assert arcs(as_network(frame, where="wave=2")) == [("b", "c")]


def test_pairs_keep_their_long_integers_and_refuse_nulls():
    assert as_network([[LONG, 1.0], [LONG + 1, 1], [1, 2]]).nodes == 4
    with pytest.raises(InputError, match="Pair 1 lacks a node"):
        as_network([("a", pd.NA)])
