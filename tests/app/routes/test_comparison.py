import pytest

import core
from app.cli import main
from tests.app.examples import OTHER, PLAIN
from tests.app.threaded import refused, threaded_service
from tests.graphs import index_of

BOTH = "/v1/trend?index=plain&index=bare&step=4"


@pytest.fixture(scope="module")
def client(examples):
    with threaded_service(examples) as service:
        yield service.client


def test_each_row_is_that_of_its_index_and_names_it(client):
    wanted = [
        {"index": name, **row}
        for name in ("plain", "bare")
        for row in client.get(f"/v1/indexes/{name}/trend?step=4&start=0&end=11").json()["rows"]
    ]
    how = {"method": "exact", "exact": True, "step": 4, "width": 4}
    assert client.get(BOTH).json() == {"rows": wanted, **how}


def test_the_command_prints_the_same(client, examples, capsys):
    wanted = client.get(f"{BOTH}&format=csv").text
    with pytest.raises(SystemExit, match="0"):
        main(["trend", str(examples / "plain.gsi"), str(examples / "bare.gsi"), "--step=4"])
    assert wanted.startswith("index,start,end,")
    assert wanted in capsys.readouterr().out


def test_mistakes_are_refused(client):
    refused(client.get("/v1/trend"), 422, '"index" is required')
    refused(client.get(f"{BOTH}&index=nothing"), 404, 'No index is named "nothing"')
    refused(client.get(f"{BOTH}&index=dated"), 422, "cannot be compared")
    refused(client.get(f"{BOTH}&side=left&vertex=1"), 409, '"bare": ')


def test_the_tag_follows_every_index(tmp_path):
    index_of(PLAIN, tmp_path / "plain.gsi")
    index_of(OTHER, tmp_path / "bare.gsi")
    with threaded_service(tmp_path) as service:
        held = {"If-None-Match": service.client.get(BOTH).headers["etag"]}
        assert service.client.get(BOTH, headers=held).status_code == 304
        core.append(tmp_path / "bare.gsi", [("new", "one", 13)])
        reply = service.client.get(BOTH, headers=held)
    assert [row["edges"] for row in reply.json()["rows"] if row["start"] == 12] == [0, 1]
