"""A real Prometheus, with the shipped configuration and rules, scraping the service on loopback."""

import shutil
import socket
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import httpx
import pytest
import yaml

import core
from tests.app.threaded import eventually, threaded_service

SHIPPED = Path(__file__).parents[2] / "docker" / "prometheus"


@pytest.mark.skipif(not shutil.which("prometheus"), reason="it needs Prometheus")
def test_the_example_rules_fire_after_a_burst(tmp_path):
    now, key = int(time.time()), tmp_path / "key"
    core.build(core.shop_log(until=now), tmp_path / "demo.gsi")
    key.write_text("read")
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"

    def ask(query):
        with suppress(httpx.TransportError):
            url = f"http://{address}/api/v1/query"
            if (reply := httpx.get(url, params={"query": query}, trust_env=False)).is_success:
                return [float(each["value"][1]) for each in reply.json()["data"]["result"]]
        return []

    with threaded_service(tmp_path, writable=True, api_key="read", write_key="write") as service:
        text = (SHIPPED / "prometheus.yaml").read_text().replace("15s", "500ms")
        text = text.replace("papilio:8000", service.client.base_url.netloc.decode())
        (tmp_path / "prometheus.yaml").write_text(text.replace("/tmp/papilio-api-key", str(key)))
        shutil.copy(SHIPPED / "rules.yaml", tmp_path)
        read, write = ({"Authorization": f"Bearer {word}"} for word in ("read", "write"))
        service.client.get(
            "/v1/indexes/demo/metrics?metrics=ring_score", headers=read
        ).raise_for_status()
        flags = ["--config.file=prometheus.yaml", "--storage.tsdb.path=data"]
        command = ["prometheus", *flags, f"--web.listen-address={address}"]
        with subprocess.Popen(command, cwd=tmp_path) as prometheus:
            try:
                eventually(lambda: ask("up") == [1, 1] and len(ask("papilio_bcc")) == 3)
                eventually(lambda: any(ask("count_over_time(papilio_bcc[1m]) > 2")))
                assert not ask('ALERTS{alertname=~"UnusualCohesion|NewRing"}')
                assert len(ask("papilio_ring_score")) == 3
                ring = [[f"buyer {u}", f"item {v}", now] for u in range(12) for v in range(8)]
                events = "/v1/indexes/demo/events"
                assert service.client.post(events, json={"events": ring}, headers=write).is_success
                eventually(lambda: ask('ALERTS{alertname="UnusualCohesion",alertstate="firing"}'))
                eventually(lambda: ask('ALERTS{alertname="NewRing",alertstate="firing"}'))
                assert ask('papilio_butterflies{width="1d"}')[0] >= 66 * 28
                eventually(lambda: ask("papilio_appended_rows_total") == [96])
            finally:
                prometheus.kill()


@pytest.mark.skipif(not shutil.which("promtool"), reason="it needs Prometheus")
@pytest.mark.parametrize(
    ("alert", "series", "values"),
    [
        ("ScrapeFailing", 'up{job="server"}', "1 0 1x5 0x5"),
        ("ScrapeFailing", 'up{job="windows"}', "1 0 1x5 0x5"),
        ("IndexStale", 'papilio_index_stale{index="demo"}', "0 1 0x5 1x5"),
        ("FollowedRowsMissing", 'papilio_lost_places_total{index="demo"}', "0x7 1x5"),
    ],
)
def test_a_lasting_fault_fires_a_rule_and_a_passing_one_does_not(tmp_path, alert, series, values):
    firing = f'count(ALERTS{{alertname="{alert}",alertstate="firing"}}) or vector(0)'
    checks = [
        {"expr": firing, "eval_time": f"{minute}m", "exp_samples": [{"labels": "{}", "value": n}]}
        for minute, n in ((1, 0), (2, 0), (6, 0), (12, 1))
    ]
    case = {"interval": "1m", "input_series": [{"series": series, "values": values}]}
    tests = {"rule_files": [str(SHIPPED / "rules.yaml")], "tests": [case]}
    case["promql_expr_test"] = checks
    (tmp_path / "tests.yaml").write_text(yaml.safe_dump(tests))
    subprocess.run(["promtool", "test", "rules", tmp_path / "tests.yaml"], check=True)
