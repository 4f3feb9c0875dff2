"""Commands run in another terminal while the demo is up."""

import json
import subprocess


def test_set_credential_prints_the_demos_address_unless_another_is_set(demo):
    def run(*arguments, **settings):
        environment = {name: v for name, v in demo.environment.items() if name != "PUBLIC_URL"}
        secrets, command = b'{"api_token": "token"}', demo.command(*arguments)
        return json.loads(
            subprocess.check_output(command, input=secrets, env=environment | settings)
        )

    merchant = run("create_merchant", "Second shop")["id"]
    store = ("set_credential", merchant, "pawapay", "--environment", "sandbox")

    assert run(*store)["callback_url"].startswith(f"{demo.info['url']}/callbacks/")
    elsewhere = run(*store, PUBLIC_URL="http://localhost:1234")
    assert elsewhere["callback_url"].startswith("http://localhost:1234/callbacks/")
