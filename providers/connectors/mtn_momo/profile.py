from providers.plugins.profile import Profile

PROFILE = Profile(
    "PAYIN_MTN_GH",
    "mtnghana",
    phone="+233240000001",
    amounts=((5000, "GHS", "50"), (1050, "GHS", "10.50")),
    sandbox_currency="EUR",
)
