from providers.plugins.profile import Profile

PROFILE = Profile(
    "PAYIN_MPESA_KE",
    "CustomerPayBillOnline",
    phone="+254700000001",
    amounts=((50000, "KES", "500"),),
    finds_lost_payments=False,
    finds_lost_refunds=False,
    unlisted_failure="2029",
    falls_back_after_500=False,
)
