import socket

import pytest

ASK = b"GET /v1/indexes/plain/butterflies?start=%d HTTP/1.1\r\nHost: here\r\n%b\r\n"


@pytest.fixture
def connection(api):
    with socket.create_connection((api.base_url.host, api.base_url.port), timeout=120) as opened:
        yield opened


def test_pipelined_replies_keep_their_order_up_to_the_close(connection):
    connection.sendall(ASK % (1, b"") + ASK % (2, b"") + ASK % (3, b"Connection: close\r\n"))
    replies = connection.makefile("rb").read().split(b'{"start":')[1:]
    assert [reply[:1] for reply in replies] == [b"1", b"2", b"3"]
    assert replies[-1].endswith(b"}")


def test_a_client_that_has_stopped_sending_gets_its_reply(api, connection):
    api.get("/v1/indexes/plain/butterflies?start=1")  # Any compiling is over.
    connection.sendall(ASK % (1, b""))
    connection.shutdown(socket.SHUT_WR)
    assert connection.makefile("rb").read().endswith(b'"exact":true}')


def test_a_client_that_waits_for_leave_to_send_its_body_gets_it(connection):
    connection.sendall(
        b"POST /v1/indexes/plain/bcc HTTP/1.1\r\nHost: here\r\n"
        b"Content-Length: 15\r\nExpect: 100-continue\r\n\r\n"
    )
    assert connection.makefile("rb").readline().startswith(b"HTTP/1.1 100")


OFFER = b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAMAAABk\r\n"
POST = b"POST /v1/indexes/plain/butterflies HTTP/1.1\r\nHost: here\r\n"
BATCH = b'{"windows": [[1, 9], [2, 30]]}'
BODIES = [
    b"Content-Length: %d\r\n\r\n%b" % (len(BATCH), BATCH),
    b"Transfer-Encoding: chunked\r\n\r\n5\r\n%b\r\n%x\r\n%b\r\n0\r\n\r\n"
    % (BATCH[:5], len(BATCH) - 5, BATCH[5:]),
]


@pytest.mark.parametrize("piece", [1, 50, 10_000])
@pytest.mark.parametrize("body", BODIES, ids=["whole", "chunked"])
def test_an_offer_to_upgrade_changes_no_reply(api, connection, body, piece):
    wanted = api.post("/v1/indexes/plain/butterflies", content=BATCH).content
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    offered, last = POST + OFFER + body, POST + OFFER + b"Connection: close\r\n" + body
    sent = offered + ASK % (1, OFFER) + POST + body + offered + last
    for at in range(0, len(sent), piece):
        connection.sendall(sent[at : at + piece])
    replies = connection.makefile("rb").read().split(b"HTTP/1.1 ")[1:]
    assert [reply[:3] for reply in replies] == [b"200"] * 5
    assert [reply.endswith(wanted) for reply in replies] == [True, False, True, True, True]


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        (b"CONNECT /healthz HTTP/1.1\r\nHost: here\r\n\r\n", b"405"),
        (b"\0 nonsense\r\n\r\n", b"400"),
    ],
)
def test_what_is_no_request_of_ours_is_refused(connection, sent, status):
    connection.sendall(sent)
    assert connection.makefile("rb").readline().split()[1] == status
