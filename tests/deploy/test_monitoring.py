import json
import re
import subprocess
from pathlib import Path

import yaml

from basepoint.control.alarms import Kind
from basepoint.service.web.console.figures import CRITICAL
from tests.support.demo import Demo
from tests.support.servers import Prometheus, need_program, wait_for

ROOT = Path(__file__).parents[2]
ALERTS = ROOT / "deploy" / "prometheus" / "alerts.yml"
ALERT_TESTS = ALERTS.with_name("alerts.test.yml")
RULES = [rule for group in yaml.safe_load(ALERTS.read_text())["groups"] for rule in group["rules"]]
DASHBOARD = json.loads((ROOT / "deploy" / "grafana" / "dashboards" / "basepoint.json").read_text())


def promtool(*words):
    done = subprocess.run([need_program("promtool"), *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_promtool_accepts_the_settings_and_every_alert_passes_a_test():
    promtool("check", "config", ALERTS.with_name("prometheus.yml"))
    promtool("test", "rules", ALERT_TESTS)
    checks = (
        c for t in yaml.safe_load(ALERT_TESTS.read_text())["tests"] for c in t["alert_rule_test"]
    )
    seen_firing = {check["alertname"] for check in checks if check.get("exp_alerts")}
    assert seen_firing == {rule["alert"] for rule in RULES}


def test_each_alarm_has_an_alert_as_severe_as_the_console_shows_it():
    alerts = {
        alarm[1]: (rule["labels"]["severity"], rule["annotations"]["runbook_url"])
        for rule in RULES
        if (alarm := re.search(r'alarm="(\w+)"', rule["expr"]))
    }
    assert alerts == {
        kind: ("critical" if kind in CRITICAL else "warning", f"docs/runbook.md#{kind}")
        for kind in Kind
    }


def test_each_alert_links_to_a_heading_of_the_runbook():
    for rule in RULES:
        page, anchor = rule["annotations"]["runbook_url"].split("#")
        assert re.search(rf"(?m)^#+ `?{anchor}`?$", (ROOT / page).read_text()), anchor


def test_every_query_of_the_dashboard_and_metric_of_an_alert_has_data_from_the_demo(tmp_path):
    need_program("prometheus")
    panels = [target["expr"] for panel in DASHBOARD["panels"] for target in panel["targets"]]
    selectors = [re.search(r"(up|basepoint_\w+)(\{.*?\})?", rule["expr"])[0] for rule in RULES]
    (variable,) = DASHBOARD["templating"]["list"]
    metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", variable["query"]).groups()
    with (
        Demo(tmp_path) as demo,
        Prometheus(tmp_path, [demo.url.removeprefix("http://")], rule_files=[ALERTS]) as prometheus,
    ):
        (series,) = wait_for(lambda: prometheus.query(metric), "a scrape", every_s=0.1)
        fleet = series["metric"][label]
        empty = {query.replace(f"${variable['name']}", fleet) for query in panels + selectors}

        def all_have_data():
            for query in list(empty):
                if any(each["value"][1] != "NaN" for each in prometheus.query(query)):
                    empty.remove(query)
            return not empty

        wait_for(all_have_data, lambda: f"data for {empty}", every_s=0.2)
