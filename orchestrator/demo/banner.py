import json

BODY = {
    "amount": 5000,
    "payment_method": "PAYIN_ORANGE_CI",
    "customer": {"phone": "+2250700000001"},
}


def banner(demo: dict[str, str]) -> str:
    curl = (
        f"curl -sS {demo['url']}/v1/payments -H 'Authorization: Bearer {demo['api_key']}'"
        f" -H 'Content-Type: application/json' -H 'Prefer: wait=10' -d '{json.dumps(BODY)}'"
    )
    login = f"username {demo['admin_username']}, password {demo['admin_password']}"
    member = f"username {demo['dashboard_username']}, password {demo['dashboard_password']}"
    return f"""
Payin Orchestrator is running, with simulated providers. Ctrl-C stops it.

  Admin      {demo["url"]}/admin/  ({login})
  Dashboard  {demo["url"]}/dashboard/  ({member})
  Simulator  {demo["simulator_url"]}  (switch a provider off, approve PIN prompts)
  API docs   {demo["url"]}/docs
  API key    {demo["api_key"]}  (sandbox)

Make a payment, then open the next_action.url in the reply to pay it:

{curl}
"""
