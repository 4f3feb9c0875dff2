from tests.support.conformance import Profile

PROFILE = Profile("PAYIN_MTN_CI", "MOMOCI", phone="+2250500000001", confirms_abandonment=False)
