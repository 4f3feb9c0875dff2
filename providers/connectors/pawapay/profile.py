from providers.plugins.profile import Profile

PROFILE = Profile("PAYIN_MTN_CI", "MTN_MOMO_CIV", phone="+2250500000001")
