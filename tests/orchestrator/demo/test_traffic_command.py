import json
import re
import signal
import subprocess

import pytest
from django.core.management import CommandError, call_command

from tests.support.demo import eventually

# Resetting also keeps this outage's faults from counting against the tests that follow.
LOOK_AND_RESET = """
import json
from payments.models import Case, Review
from routing.health.observe import reset_breakers
from routing.models import RouteHealth
reset_breakers(RouteHealth.objects.all())
cases = Case.objects.filter(resolved_at=None).values_list("attempt__payment", "kind")
print(json.dumps([dict(cases), list(Review.objects.values_list("payment", flat=True))]))
"""


def test_it_says_when_no_demo_is_running_or_an_option_is_out_of_range():
    with pytest.raises(CommandError, match=r"No demo is running in .* `make run`"):
        call_command("demo_traffic")
    with pytest.raises(CommandError, match="--rate must be from"):
        call_command("demo_traffic", rate=0)


def test_it_sends_real_payments_and_ctrl_c_in_the_outage_brings_the_provider_back(demo):
    def faults():
        providers = demo.simulator("state")["providers"].values()
        return {each[switch] for each in providers for switch in ("fault", "callbacks")}

    def has_fallen_back():
        listed = demo.api("payments?payment_method=PAYIN_ORANGE_CI&limit=3")
        return any(each["provider"] == "pawapay" for each in listed)

    command = demo.command("demo_traffic", "--seconds", "10", "--rate", "3")
    with subprocess.Popen(command, env=demo.environment, stdout=subprocess.PIPE, text=True) as run:
        try:
            said = ""
            while "is down" not in said and (line := run.stdout.readline()):
                said += line
            assert "down" in faults(), said
            eventually(has_fallen_back)
        finally:
            run.send_signal(signal.SIGINT)
            said += run.stdout.read()
            run.wait()
            look = demo.command("shell", "--verbosity", "0", "--command", LOOK_AND_RESET)
            cases, reviews = json.loads(subprocess.check_output(look, env=demo.environment))

    assert (run.returncode, faults()) == (0, {"none"})
    held, refused, short, unknown = re.findall(r"txn_\w+", said)
    assert (held in reviews, cases[short]) == (True, "mismatch")
    assert demo.api(f"payments/{refused}")["failure"]["code"] == "payment_method_unavailable"
    assert demo.api(f"payments/{unknown}/attempts")[-1]["status"] == "unknown"
    sent, paid = map(int, re.search(r"Sent (\d+) payments:.*?(\d+) succeeded", said).groups())
    assert paid <= sent < 30
    assert len(demo.simulator("ledger")) == paid + 2  # and the short and the unknown one

    # In the demo's readable lines, a worker names the request that the web server took.
    lines = [line for line in demo.log.read_text().splitlines() if f"{unknown} attempt" in line]
    assert "attempt.not_sent [req_" in lines[1]
    assert lines[0].split()[-1] == lines[1].split()[-1]
