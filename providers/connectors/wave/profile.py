from providers.plugins.profile import Profile

PROFILE = Profile(
    "PAYIN_WAVE_CI", "wave", phone="+2250700000001", unlisted_failure="never-heard-of"
)
