from providers.plugins.profile import Profile

PROFILE = Profile(
    "PAYIN_PAYPAL_GLOBAL",
    "paypal",
    amounts=((1050, "USD", "10.50"), (5000, "JPY", "5000"), (500000, "HUF", "5000")),
)
