import socket

import pytest

from tests.app.threaded import refused, threaded_service

KEY = {"Authorization": "Bearer key"}


def ask(client, host, path="/v1/indexes"):
    return client.get(path, headers=KEY | {"Host": host.format(port=client.base_url.port)})


@pytest.mark.parametrize("path", ["/v1/indexes/plain/butterflies", "/metrics", "/"])
@pytest.mark.parametrize(
    "name",
    ["page.example", "PAGE.example.", "localhost.example", "127.0.0.1.test", "xlocalhost"],
)
def test_a_foreign_name_with_the_servers_port_is_refused(api, name, path):
    for _ in range(2):
        refused(ask(api, name + ":{port}", path), 403, "--allowed-hosts", name.lower().strip("."))


@pytest.mark.parametrize(
    "host",
    [
        *("127.0.0.1:{port}", "[::1]:{port}", "LocalHost.:{port}", "app.localhost:{port}"),
        *(socket.gethostname() + ":{port}", "host.docker.internal:{port}"),
        *("proxy.example", "proxy.example:443", "", "odd:port"),
    ],
)
def test_addresses_own_names_and_proxies_are_answered(api, host):
    assert ask(api, host).status_code == 200


@pytest.mark.parametrize(
    ("settings", "statuses"),
    [
        ({"allowed_hosts": ("Papilio",)}, [200, 403]),
        ({"allowed_hosts": ("*",)}, [200, 200]),
        ({"api_key": "key"}, [200, 200]),
        ({"host": "0.0.0.0"}, [200, 200]),  # As in a container. The test listens on loopback.
        ({"host": "0.0.0.0", "allowed_hosts": ("papilio",)}, [200, 403]),
    ],
)
def test_the_settings_decide_which_names_are_foreign(tmp_path, settings, statuses):
    with threaded_service(tmp_path, **settings) as service:
        replies = [ask(service.client, name + ":{port}") for name in ("papilio", "page.example")]
    assert [reply.status_code for reply in replies] == statuses
