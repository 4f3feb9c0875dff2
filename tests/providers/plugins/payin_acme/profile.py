from providers.plugins.profile import Profile

PROFILE = Profile("PAYIN_ACME_CI", "wallet", phone="+2250700000001")
