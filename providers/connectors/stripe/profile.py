from providers.plugins.profile import Profile

PROFILE = Profile(
    "PAYIN_CARD_GLOBAL",
    "card",
    amounts=((1050, "USD", "10.50"), (5000, "XOF", "5000"), (500000, "MGA", "5000")),
)
