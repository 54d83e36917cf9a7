import pytest
import schemathesis
from hypothesis import given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]
# Random text is seldom a time or an id, so some is swapped for values that reach the counting.
PLAUSIBLE = {
    "start": ["0", "3", "-1e30", "1704067200.5", "2024-02", "0001-01-01"],
    "end": ["7", "1e30", "2024-03-01T10:00+05:30", "9999-12-31"],
    "step": ["2", "1w", "1mo", "1e18"],
    "width": ["3", "1q", "9999y"],
    "metrics": ["edges", "left_vertices,mean_collaborators"],
    "vertex": ["1", "user 1", "item 1"],
    "index": [["plain", "bare"], ["dated"], ["dated", "plain"]],
    "delta": [["3"], ["1d", "1e30"]],
}


@pytest.fixture(scope="module")
def document(api):
    return api.get("/openapi.json").json()


def operations(document):
    return [(path, method) for path, item in document["paths"].items() for method in item]


def test_every_operation_is_described(document):
    assert ("/v1/indexes/{name}/bcc", "post") in operations(document)
    for path, method in operations(document):
        operation = document["paths"][path][method]
        assert operation["description"]
        for status, response in operation["responses"].items():
            assert int(status) < 400 or list(response["content"]) == ["application/problem+json"]


def test_the_example_batch_works(api, document):
    (example,) = document["components"]["schemas"]["Batch"]["examples"]
    reply = api.post("/v1/indexes/dated/butterflies", json=example)
    assert len(reply.json()["butterflies"]) == len(example["windows"])


@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode))
def test_schemathesis_finds_no_fault(api, document, mode):
    schema, statuses = schemathesis.openapi.from_dict(document), set()

    for path, method in operations(document):
        if "{name}/" not in path and mode is schemathesis.GenerationMode.NEGATIVE:
            continue  # Nothing in these requests can be wrong.

        @settings(max_examples=10)
        @given(case=schema[path][method].as_strategy(generation_mode=mode), data=st.data())
        def check(case, data):
            case.path_parameters["name"] = data.draw(st.sampled_from(["plain", "dated", "bare"]))
            for name in sorted(PLAUSIBLE.keys() & case.query):
                case.query[name] = data.draw(st.sampled_from([*PLAUSIBLE[name], case.query[name]]))
            response = case.call_and_validate(
                base_url=str(api.base_url), checks=CHECKS, timeout=120
            )
            statuses.add(response.status_code)

        check()
    assert {200, 422} <= statuses
