import pytest

from routing.engine import Merchant
from routing.engine.fields import FIELDS, OPERATORS
from routing.policies.logic import can_hold, implies
from routing.rule_syntax import read_conditions, read_targets, stored_conditions, write_conditions
from tests.support.control import conditions
from tests.support.engine import decision, rule

PAYMENT = {
    "ip_country": "FR",
    "phone_prefix": "+225070",
    "card_bin": "41111122",
    "card_brand": "Visa",
    "card_type": "debit",
    "card_issuer_country": "CI",
    "email_domain": "Corp.example",
    "ip": "192.0.2.77",
    "hour": 23,
    "weekday": "sunday",
    "metadata": {"plan": "Gold", "items": "12.5", "gift": "true"},
}
# Each row: a field, an operator, a value that matches the payment, and one that does not.
CASES = [
    ("country", "equals", "ci", "SN"),
    ("country", "not_equals", "SN", "ci"),
    ("ip_country", "in", "be, fr", ["BE"]),
    ("currency", "not_in", ["GHS"], "xof,GHS"),
    ("amount", "greater_than", 4999, 5000),
    ("amount", "less_than", "5001", 5000),
    ("amount", "between", [5000, 5000], [5001, 9000]),
    ("amount", "in", [5000], [50]),
    ("method", "starts_with", "payin_orange", "PAYIN_MTN"),
    ("method", "matches_regex", "/_ci$/", "^ORANGE"),
    ("method_type", "equals", "Mobile_Money", "card"),
    ("operator", "equals", "ORANGE", "Wave"),
    ("phone_prefix", "equals", "+225 07", "22505"),
    ("phone_prefix", "starts_with", "00225", "+221"),
    ("card_bin", "equals", "411111", "41111133"),
    ("card_bin", "in", ["41111122"], ["555555"]),
    ("card_bin", "between", "400000, 411111", ["41111123", "49999999"]),
    ("card_bin", "matches_regex", "/^4[0-9]{5}/", "^5"),
    ("card_brand", "equals", "VISA", "amex"),
    ("card_type", "not_equals", "prepaid", "Debit"),
    ("card_issuer_country", "equals", "CI", "GH"),
    ("email_domain", "contains", "CORP", "mail"),
    ("customer_ip", "in", "192.0.2.0/24, 2001:db8::/32", "192.0.2.78"),
    ("customer_ip", "starts_with", "192.0.", "198."),
    ("customer_ip", "equals", "::ffff:192.0.2.77", "::1"),
    ("operator", "matches_regex", "/ |O/", "//Orange//"),
    ("hour", "between", [22, 6], [0, 22]),
    ("weekday", "in", "Saturday, Sunday", "monday"),
    ("merchant", "equals", "mer_1", "mer_2"),
    ("merchant_category", "equals", "gaming", "retail"),
    ("merchant_risk_tier", "equals", "medium", "low"),
    ("risk_level", "equals", "medium", "low"),
    ("capture_method", "equals", "automatic", "manual"),
    ("attempt_number", "less_than", 2, 1),
    ("metadata.plan", "equals", "gold", "silver"),
    ("metadata.items", "greater_than", 9, "12.5"),
    ("metadata.gift", "equals", True, False),
]


def matches(*when, context=PAYMENT):
    result = decision(
        rule("boost", ("a", 1), when=when), context=context, merchant=Merchant("Gaming", "medium")
    )
    return bool(result.matches)


def read(*when):
    return read_conditions(conditions(when))


@pytest.mark.parametrize(("field", "operator", "hit", "miss"), CASES)
def test_a_condition_tells_payments_apart(field, operator, hit, miss):
    assert matches((field, operator, hit))
    assert not matches((field, operator, miss))
    for typed in (read((field, operator, hit)), read((field, operator, miss))):
        assert read_conditions(write_conditions(typed)) == typed
        assert stored_conditions(write_conditions(typed)) == typed


def test_those_cases_cover_every_field_and_operator():
    assert {case[0] for case in CASES} >= set(FIELDS)
    assert {case[1] for case in CASES} == set(OPERATORS) - {"is_missing"}


def test_conditions_are_joined_by_and():
    assert not matches(("country", "equals", "CI"), ("amount", "less_than", 10))


@pytest.mark.parametrize("operator", [each for each in OPERATORS if each != "is_missing"])
def test_a_missing_field_meets_no_condition(operator):
    assert not matches(("metadata.absent", operator, [1, 2] if operator == "between" else "1"))


def test_is_missing_asks_for_it_and_zero_is_not_missing():
    assert matches(("metadata.absent", "is_missing"))
    assert not matches(("hour", "is_missing"), context={"hour": 0})
    assert matches(("hour", "equals", 0), context={"hour": 0})


def test_text_is_not_a_number_and_a_short_bin_is_not_a_long_one():
    assert not matches(("metadata.plan", "greater_than", 1))
    assert not matches(("card_bin", "equals", "41111122"), context={"card_bin": "411111"})


def test_a_pattern_that_would_stall_a_backtracking_engine_returns():
    assert not matches(
        ("metadata.text", "matches_regex", "^(a+)+$"),
        context={"metadata": {"text": "a" * 50_000 + "!"}},
    )


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        (("contry", "equals", "CI"), "Unknown field 'contry'. Did you mean country?"),
        (("metadata.", "equals", "x"), "Unknown field"),
        (("country", "equal", "CI"), "Did you mean equals?"),
        (("country", "greater_than", "CI"), "country cannot take greater_than"),
        (("country", "equals", "CIV"), "two-letter"),
        (("country", "equals", "XX"), "not a known country"),
        (("country", "equals", ["CI"]), "one value"),
        (("country", "in", []), "needs a value"),
        (("country", "is_missing", "CI"), "takes no value"),
        (("amount", "equals", "many"), "whole number"),
        (("amount", "less_than", 10.5), "whole number"),
        (("amount", "between", [9, 1]), "backwards"),
        (("amount", "between", [1]), "two values"),
        (("hour", "equals", 24), "from 0 to 23"),
        (("weekday", "equals", "lundi"), "one of monday"),
        (("card_bin", "equals", "4111"), "6 or 8 digits"),
        (("card_bin", "between", ["411111", "41111199"]), "same number of digits"),
        (("phone_prefix", "equals", "07"), "country code first"),
        (("phone_prefix", "starts_with", "+2250700"), "up to 6 digits"),
        (("customer_ip", "equals", "localhost"), "IP address"),
        (("email_domain", "equals", "a@example.com"), "without @"),
        (("metadata.n", "less_than", "NaN"), "not a number"),
        (("operator", "matches_regex", "(unclosed"), "RE2 cannot use"),
        (("operator", "matches_regex", r"(a)\1"), "RE2 cannot use"),
        (("operator", "matches_regex", "(?=a)"), "RE2 cannot use"),
        (("operator", "matches_regex", "a[ab]{999}$"), "too complex"),
        (("operator", "equals", "a\x00"), "printable"),
    ],
)
def test_a_wrong_condition_is_refused_with_the_cause(condition, cause):
    with pytest.raises(ValueError, match=r"^Condition 2: ") as refusal:
        read(("country", "equals", "CI"), condition)

    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("action", "targets", "cause"),
    [
        ("route_to", [], "needs a provider"),
        ("block_payment", [{"account": "a"}], "takes no provider"),
        ("route_to", [{"account": "a"}, {"account": "A"}], "twice"),
        ("route_to", [{"account": "a", "value": 5}], "no weight"),
        ("route_to", ["a"], "an object"),
        ("split", [{"account": "a", "value": 5}], "two provider"),
        (
            "split",
            [{"account": "a", "value": 5}, {"account": "b", "value": 0}],
            "b: give its weight",
        ),
        ("boost", [{"account": "a", "value": 101}], "-100 to 100"),
    ],
)
def test_wrong_targets_are_refused_with_the_cause(action, targets, cause):
    with pytest.raises(ValueError, match=cause):
        read_targets(action, targets)


@pytest.mark.parametrize(
    ("when", "possible"),
    [
        ([("country", "equals", "CI"), ("country", "in", "SN, ML")], False),
        ([("amount", "greater_than", 10), ("amount", "less_than", 11)], False),
        ([("amount", "greater_than", 10), ("amount", "less_than", 12)], True),
        ([("risk_level", "not_in", "low, medium, high")], False),
        ([("hour", "between", [22, 6]), ("hour", "between", [7, 21])], False),
        ([("phone_prefix", "equals", "+22507"), ("phone_prefix", "not_equals", "+225")], False),
        ([("phone_prefix", "equals", "+225"), ("phone_prefix", "not_equals", "+22507")], True),
        ([("card_brand", "is_missing"), ("card_brand", "not_equals", "visa")], False),
        ([("operator", "contains", "a"), ("operator", "matches_regex", "b")], None),
        ([("metadata.n", "greater_than", 1), ("metadata.n", "less_than", 2)], None),
    ],
)
def test_impossible_conditions_are_recognised(when, possible):
    assert can_hold(read(*when)) is possible


@pytest.mark.parametrize(
    ("given", "claimed", "follows"),
    [
        (("amount", "between", [10, 20]), ("amount", "greater_than", 9), True),
        (("amount", "between", [10, 20]), ("amount", "greater_than", 10), False),
        (("country", "equals", "CI"), ("country", "in", "CI, SN"), True),
        (("country", "not_equals", "CI"), ("country", "equals", "SN"), False),
        (("country", "equals", "CI"), ("currency", "equals", "XOF"), False),
        (
            ("email_domain", "equals", "corp.example"),
            ("email_domain", "matches_regex", "^corp"),
            True,
        ),
        (("card_bin", "equals", "41111122"), ("card_bin", "equals", "411111"), True),
        (("card_bin", "equals", "411111"), ("card_bin", "not_equals", "41111122"), False),
    ],
)
def test_one_condition_implying_another_is_recognised(given, claimed, follows):
    assert implies(read(given), read(claimed)) is follows
