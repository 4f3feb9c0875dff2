from providers.plugins.profile import Profile

PROFILE = Profile(
    "PAYIN_CARD_GLOBAL",
    "creditcard",
    amounts=((1050, "EUR", "10.50"), (5000, "JPY", "5000")),
    cancel_waits_seconds=1800,
)
