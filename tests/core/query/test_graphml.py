import warnings
from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import core
from core.query.graphml import graphml

WRITABLE = st.characters(exclude_categories=["Cs", "Cc"], exclude_characters="\ufffe\uffff")


def read_back(ids):
    return nx.parse_graphml(
        graphml(ids[:-1], ids[1:], {"note": ("string", ["<&>"] * len(ids[1:]))})
    )


@given(
    st.lists(
        st.text(WRITABLE | st.sampled_from("<>&\"' \t\r\n\x85"), min_size=1),
        min_size=2,
        unique=True,
    )
)
@example(['<a&"b">', "]]>", "&amp;", " a\r\n b\t"])
def test_networkx_reads_every_id_back(ids):
    with warnings.catch_warnings(action="error", category=core.QueryWarning):
        graph = read_back(ids)
    assert sorted(graph) == sorted(ids)
    assert all(graph.edges[edge] == {"note": "<&>"} for edge in pairwise(ids))


def test_characters_that_xml_forbids_are_spelt_out_and_merge_no_ids():
    with pytest.warns(core.QueryWarning, match="control characters"):
        graph = read_back(["a\x01", "a\\u0001", "\x00\x1b\uffff"])
    assert set(graph) == {"a\\u0001'", "a\\u0001", "\\u0000\\u001b\\uffff"}
