from providers.plugins.profile import Profile

PROFILE = Profile(
    "PAYIN_CARD_GLOBAL",
    "scheme",
    amounts=(
        (1050, "EUR", "10.50"),
        (5000, "XOF", "5000"),
        (1250, "KWD", "1.250"),
        (5000, "ISK", "5000"),
        (1500000, "IDR", "15000"),
    ),
    needs_callback=True,
    finds_lost_refunds=False,
)
