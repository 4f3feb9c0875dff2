from providers.plugins.profile import Profile

PROFILE = Profile("PAYIN_CARD_GLOBAL", "card", amounts=((1050, "USD", "10.50"),))
