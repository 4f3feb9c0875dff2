import logging
import re
from gettext import GNUTranslations

import pytest
from django.contrib import admin
from django.contrib.admin.models import LogEntry
from django.core.exceptions import ValidationError
from django.test.signals import template_rendered
from django.utils import translation

from orchestrator.i18n import translations
from orchestrator.observability.redaction import RedactingFormatter
from payments.models import Case, Payment, Refund, Review, TimelineEntry
from payments.tasks import roll_up
from routing.models import Override, PayinMethod, Policy, Rule
from tests.orchestrator.test_admin_pages import add_a_row_of_every_kind, pages_of
from tests.support.control import conditions, draft, rule
from tests.support.dashboard import Dashboard, rule_form, text
from tests.support.forms import submit

PLACEHOLDER = re.compile(r"\{\w*\}|%\(\w+\)[sd]|%%|%[sd]")
DECIMAL_COMMA = re.compile(r'\s(?:x|y|x1|x2|y1|y2|cx|cy|d|width|height|value|href)="[^"]*\d,\d')


def forms(words):
    return [words] if isinstance(words, str) else list(words)


def keys(catalogue):
    return {(each.context, *forms(each.id)) for each in catalogue if each.id}


@pytest.fixture
def french(staff, monkeypatch):
    monkeypatch.setattr(template_rendered, "send", lambda **kwargs: [])  # it copies each context
    staff.post("/i18n/setlang/", {"language": "fr"})
    return staff


def test_the_catalogue_holds_just_what_is_marked():
    marked = keys(translations.marked_messages())

    assert {(None, "Work queue"), (None, "Audit trail"), ("policy", "Draft")} <= marked
    assert marked == keys(translations.read(translations.STAFF)), "Run `make messages`."


@pytest.mark.parametrize("path", [translations.STAFF, translations.PAYER], ids=["staff", "payer"])
def test_each_message_has_compiled_french_with_the_same_placeholders(path):
    catalogue = translations.read(path)
    with path.with_suffix(".mo").open("rb") as file:
        compiled = GNUTranslations(file)

    assert translations.untranslated(catalogue) == []
    expected = {}
    for each in (each for each in catalogue if each.id):
        key = f"{each.context}\x04" * bool(each.context) + forms(each.id)[0]
        pairs = zip(forms(each.id), forms(each.string), strict=True)
        for number, (english, french) in enumerate(pairs):
            assert sorted(PLACEHOLDER.findall(french)) == sorted(PLACEHOLDER.findall(english))
            assert not re.search(r" [:;?!»]|« |'", french), french
            expected[(key, number) if each.pluralizable else key] = french
    assert {key: words for key, words in compiled._catalog.items() if key} == expected


@pytest.mark.system
def test_pages_open_in_french_with_no_number_broken(world, french):
    add_a_row_of_every_kind(world, french.user)
    roll_up()
    paid, method = Payment.objects.get(status="succeeded"), PayinMethod.objects.first()
    policy = Policy.objects.get(status="active")
    pages = {pages_of(model)["changelist"]: [] for model in admin.site._registry}
    pages |= {
        pages_of(Review)["changelist"]: ["Risque élevé"],
        pages_of(Refund)["changelist"]: ["Second débit"],
        pages_of(Override)["changelist"]: ["Mettre en observation", "en vigueur"],
        "/admin/": ["Vue d\u2019ensemble", "Où va le trafic"],
        "/admin/matrix/": ["Matrice de routage", "Sénégal"],
        "/admin/work/": ["Issue inconnue", Case.objects.first().detail],
        "/admin/try-a-payment/": ["Niveau de risque"],
        f"/admin/payments/payment/{paid.pk}/change/": ["Chronologie", "5 000 XOF", "Statut Réussi"],
        f"/admin/routing/policy/{policy.pk}/change/": ["Limite de tentatives", "Rule added:"],
        f"/admin/routing/payinmethod/{method.pk}/change/": ["Routes de production"],
    }

    for url, expected in pages.items():
        page = french.get(url)
        assert page.status_code == 200, url
        assert [words for words in ["Dérogations", *expected] if words not in text(page)] == [], url
        assert not DECIMAL_COMMA.search(page.text), url
    assert "part=4999&" in french.get(f"/admin/payments/payment/{paid.pk}/change/").text


def test_what_french_staff_cause_is_stored_and_sent_in_english(world, french):
    world.approve(paid := world.pay())
    refund = f"/admin/payments/refund/add/?sale={paid}"

    assert "Il reste 5 000 XOF" in text(submit(french, refund, {"part": 5001}))
    submit(french, refund, {"part": 2000, "is_manual": "on"})
    assert TimelineEntry.objects.get(action="refund.created").detail.endswith(": 2,000 XOF")
    reply = world.act(paid, "refunds", {"amount": 5001}, **{"Accept-Language": "fr"})
    assert "3,000 XOF is left to refund" in reply.text

    policy = draft(rule("block_provider", "hub2", "pawapay", "paiementpro"))
    page = f"/admin/routing/policy/{policy.pk}/"
    assert "Limite de tentatives" in text(submit(french, f"{page}change/", {"max_attempts": 2}))
    assert policy.events.last().detail == "Attempt limit: default → 2"
    assert LogEntry.objects.latest("pk").object_repr == "Platform, sandbox, version 1"
    assert "des erreurs" in text(french.post(f"{page}step/", {"step": "validate"}, follow=True))
    policy.refresh_from_db()
    assert policy.findings[0]["message"].startswith("No route is left")

    dashboard = Dashboard(world.merchant)
    dashboard.client.cookies["django_language"] = "fr"
    shown = text(dashboard.post("rules/add/", rule_form("boost", "hub2") | {"targets-value": 5}))
    assert "Mine (priorité 50) : toujours" in shown
    trail = Policy.objects.get(merchant=world.merchant).events.last().detail
    assert trail == "Rule added: Mine (priority 50): always ⇒ boost hub2 +5"


def test_a_log_line_names_a_row_in_english():
    payment = Payment(id="txn_x")
    record = logging.makeLogRecord({"msg": "%s: done", "args": (payment,)})

    with translation.override("fr"):
        assert str(payment) == "Paiement txn_x"
        assert RedactingFormatter().format(record) == "Payment txn_x: done"


def test_the_engines_own_errors_are_in_the_readers_language():
    wrong = Rule(conditions=conditions([("country", "equals", "{CIV}")]))

    with translation.override("fr"), pytest.raises(ValidationError) as caught:
        wrong.clean()

    assert "'{CIV}' n\u2019est pas un code de pays" in caught.value.messages[0]
