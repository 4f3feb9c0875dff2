import os
import re
import shutil
import subprocess
import threading

import pytest
from django.conf import settings

from tests.support.demo import eventually

GUIDE = (settings.CHECKOUT / "docs/merchant-guide.md").read_text()


def examples(language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", GUIDE, re.DOTALL))


@pytest.mark.skipif(not shutil.which("jq"), reason="needs jq on PATH")
def test_the_guides_examples_run_and_print_what_they_say(demo, stub):
    for _ in range(2):
        stub.reply(200)
    script = f'set -euo pipefail\n{examples("sh")}\necho "$SECRET"'
    variables = {"URL": demo.info["url"], "KEY": demo.info["api_key"], "HOOK": stub.url}

    output = subprocess.check_output(
        ["bash", "-c", script], env=os.environ | variables, text=True, timeout=90
    )

    checkout_url, *printed, secret = output.split()
    assert checkout_url.startswith(f"{demo.info['url']}/pay/")
    assert printed == re.findall(r"# prints (\S+)", GUIDE)
    receiver = {}
    exec(examples("python"), receiver)
    eventually(lambda: len(stub.requests) == 2)
    orders = {
        receiver["paid_order"](secret, each.body, dict(each.headers)) for each in stub.requests
    }
    assert orders == {"order-2", None}


def test_payments_go_on_while_every_webhook_hangs(demo, stub):
    release = threading.Event()
    for _ in range(20):
        stub.reply(lambda handler: release.wait(60))
    demo.api("webhook-endpoints", {"url": stub.url})
    ghana = {"payment_method": "PAYIN_MTN_GH", "customer": {"phone": "233593456789"}}

    try:
        assert all(demo.wait_until_paid(demo.pay(**ghana)) for _ in range(20))
        assert stub.requests
    finally:
        release.set()
