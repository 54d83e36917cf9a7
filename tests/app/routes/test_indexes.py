from tests import naive
from tests.app.examples import PLAIN
from tests.app.threaded import refused


def test_the_listing_holds_each_index_s_metadata(api):
    listed = api.get("/v1/indexes").json()["indexes"]
    assert listed == [api.get(f"/v1/indexes/{name}").json() for name in ("bare", "dated", "plain")]
    assert listed[2]["butterflies"] == naive.butterflies(PLAIN, 0, 99)
    assert listed[2]["edges"] == len(naive.window_edges(PLAIN, 0, 99))
    assert listed[2]["methods"] == ["exact", "sgsi", "dgsi", "bounds"]


def test_no_reply_shows_a_path_on_the_server(api, examples):
    assert examples.name not in api.get("/v1/indexes").text


def test_an_unknown_parameter_is_refused(api):
    refused(api.get("/v1/indexes?name=plain"), 422, '"name"')
    refused(api.get("/v1/indexes/plain?start=1"), 422, '"start"')
