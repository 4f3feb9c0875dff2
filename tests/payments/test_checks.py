"""Settings that rule fallback out are named at start-up."""

import pytest
from django.core import checks


def findings():
    return [each.msg for each in checks.run_checks() if each.id.startswith("payments.")]


def test_the_defaults_allow_every_fallback(settings):
    settings.PROVIDER_TIMEOUT_SECONDS = 20

    assert findings() == []


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("MAX_ATTEMPTS", 1, "no payment ever falls back"),
        ("ATTEMPT_WINDOW_SECONDS", 60, "pawapay can take 105 s"),
        ("PROVIDER_TIMEOUT_SECONDS", 100, "pawapay can take 335 s"),
        ("PROVIDER_TIMEOUT_SECONDS", 300, "no payment falls back after a timeout"),
        ("HOLD_UNCONFIRMED_PROVIDERS", ["paiementpr"], "Did you mean paiementpro?"),
    ],
)
def test_a_setting_that_defeats_another_is_named(settings, name, value, words):
    setattr(settings, name, value)

    assert [each for each in findings() if words in each and name in each]
