from providers.plugins.profile import Profile

PROFILE = Profile(
    "PAYIN_MTN_CI",
    "mtn",
    phone="+2250500000001",
    unlisted_failure="never_heard_of",
    confirms_abandonment=False,
    falls_back_after_500=False,
)
