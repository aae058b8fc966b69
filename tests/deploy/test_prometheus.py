"""The rules and the dashboard, against promtool and a real Prometheus that scrapes a worker."""

import json
import re
import shutil
import subprocess
from urllib.parse import urlencode, urlsplit

import pytest
import yaml

from tests.stream.web.worker import Worker
from tests.tools import ROOT, eventually, fetch, find_tool, free_port

FOLDER = ROOT / "deploy" / "prometheus"
RULES = yaml.safe_load((FOLDER / "alerts.yml").read_text())["groups"][0]["rules"]
DASHBOARD = json.loads((ROOT / "deploy" / "grafana" / "dashboard.json").read_text())
GRAFANA_VARIABLES = {"$job": ".*", "$stream": ".*", "$__rate_interval": "1m", "$__range": "1h"}


@pytest.fixture(scope="module")
def worker():
    with Worker().serving() as worker:
        worker.give_every_metric_a_value()
        yield worker


@pytest.fixture(scope="module")
def query(worker, tmp_path_factory):
    """Run Prometheus with the shipped configuration, but a quicker pace and the test's target."""
    prometheus = find_tool("prometheus", required_by="REQUIRE_PROMETHEUS")
    folder, address = tmp_path_factory.mktemp("prometheus"), f"127.0.0.1:{free_port()}"
    config = yaml.safe_load((FOLDER / "prometheus.yml").read_text())
    config["global"] = {"scrape_interval": "500ms", "evaluation_interval": "500ms"}
    (job,) = config["scrape_configs"]
    job["static_configs"] = [{"targets": [urlsplit(worker.url).netloc]}]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    shutil.copy(FOLDER / "alerts.yml", folder)
    flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=data"]
    log = folder / "log"

    def query(expression):
        reply = fetch(f"http://{address}/api/v1/query?{urlencode({'query': expression})}").json()
        assert reply["status"] == "success", reply
        return reply["data"]["result"]

    command = [prometheus, *flags, f"--web.listen-address={address}"]
    with log.open("w") as output, subprocess.Popen(command, cwd=folder, stderr=output) as process:
        try:
            eventually(lambda: "ready to receive" in log.read_text())
            eventually(lambda: query("count_over_time(pscare_live[1m]) > 2"))
            yield query
        finally:
            process.kill()


def dashboard_queries():
    targets = [target for panel in DASHBOARD["panels"] for target in panel.get("targets", [])]
    return [target["expr"] for target in targets + DASHBOARD["annotations"]["list"]]


@pytest.mark.parametrize(
    "arguments", ["check config --lint-fatal prometheus.yml", "test rules alerts_test.yml"]
)
def test_promtool_passes(arguments):
    promtool = find_tool("promtool", required_by="REQUIRE_PROMETHEUS")
    check = subprocess.run([promtool, *arguments.split()], cwd=FOLDER, capture_output=True)
    assert check.returncode == 0, (check.stdout + check.stderr).decode()


def test_every_rule_is_tested_firing():
    tests = yaml.safe_load((FOLDER / "alerts_test.yml").read_text())["tests"]
    cases = [case for test in tests for case in test["alert_rule_test"]]
    assert {case["alertname"] for case in cases if case["exp_alerts"]} == {
        rule["alert"] for rule in RULES
    }


def test_the_manual_lists_the_rules():
    manual = (ROOT / "docs" / "deploy.md").read_text()
    listed = re.findall(r"^\| `(Pscare\w+)` \| (\w+)", manual, re.MULTILINE)
    assert dict(listed) == {rule["alert"]: rule["labels"]["severity"] for rule in RULES}


def test_rules_and_dashboard_use_only_metrics_that_exist(worker):
    text = json.dumps([DASHBOARD, RULES])
    assert set(re.findall(r"pscare_\w+", text)) <= {name for name, *_ in worker.samples()}


def test_a_real_scrape_fires_the_first_change_and_the_dead_letter(query):
    (matches,) = query('pscare_matches{job="pscare-stream", stream="league"}')
    assert matches["value"][1] == "1000"
    eventually(lambda: len(query('ALERTS{alertstate="firing"}')) >= 2)
    firing = query('ALERTS{alertstate="firing"}')
    assert {alert["metric"]["alertname"] for alert in firing} == {
        "PscareRegimeShift",
        "PscareDeadLetters",
    }


def test_every_dashboard_query_finds_data(worker, query):
    def without_data():
        worker.give_every_metric_a_value()  # again, so that the rates are not zero
        worker.metrics.recovered(0.3)
        return [expression for expression in expressions if not query(expression)]

    expressions = [
        re.sub(r"\$\w+", lambda variable: GRAFANA_VARIABLES[variable[0]], expression)
        for expression in dashboard_queries()
    ]
    eventually(lambda: not without_data())
