from providers.plugins.profile import Profile

PROFILE = Profile(
    "PAYIN_MTN_CI",
    "MOMOCI",
    phone="+2250500000001",
    # Its one failure, which gives no reason. No other `responsecode` is known to be final.
    unlisted_failure="-1",
    confirms_abandonment=False,
)
