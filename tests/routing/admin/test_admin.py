from datetime import timedelta

import pytest
from django.contrib.admin.utils import quote
from django.utils import timezone

from providers.models import Provider
from routing.models import PayinMethod, ProviderRoute, RouteDecision
from tests.support.control import override
from tests.support.forms import form_on, submit

ROUTES, CHANGES = "/admin/routing/providerroute/", "/admin/routing/historicalproviderroute/"
WARNING = "leaves a method with no route"


def method_page(code="PAYIN_ORANGE_CI"):
    return f"/admin/routing/payinmethod/{PayinMethod.objects.get(code=code).pk}/change/"


def order(environment="sandbox"):
    routes = ProviderRoute.objects.filter(
        payin_method__code="PAYIN_ORANGE_CI", environment=environment
    )
    return list(routes.values_list("provider", "priority"))


def changes_by_staff():
    return ProviderRoute.history.exclude(history_user=None)


def revert(staff, changes):
    selected = [change.pk for change in changes]
    return staff.post(CHANGES, {"action": "revert", "_selected_action": selected}, follow=True)


def test_a_reorder_touches_one_environment_is_on_record_and_can_be_reverted(world, staff):
    before = order()

    submit(
        staff,
        method_page(),
        {"sandbox-0-position": 1, "sandbox-1-position": 2, "sandbox-2-position": 0},
    )

    assert order() == [("hub2", 1), ("paiementpro", 2), ("pawapay", 3), ("paystack", 4)]
    assert order("production") == before
    assert [change.history_user for change in changes_by_staff()] == [staff.user] * 3
    assert "priority: 3 → 1" in staff.get(CHANGES).text

    revert(staff, changes_by_staff())
    assert order() == before


def test_saving_a_method_without_dragging_leaves_its_priorities(world, staff):
    ProviderRoute.objects.filter(priority=3).update(priority=10)

    assert "successfully" in submit(staff, method_page(), {"name": "Orange"}).text

    assert order()[-1] == ("hub2", 10)


def test_a_route_added_to_a_method_goes_last_and_must_be_distinct(world, staff):
    added = {
        "sandbox-TOTAL_FORMS": 5,
        "sandbox-4-provider": "hub2",
        "sandbox-4-provider_method_code": "orange",
        "sandbox-4-is_active": "on",
    }
    assert "hub2 is listed twice" in submit(staff, method_page(), added).text

    submit(staff, method_page(), added | {"sandbox-4-account_label": "spare"})

    assert order()[-2:] == [("paystack", 4), ("hub2", 5)]


def test_a_method_is_added_with_its_country_and_currency_derived(world, staff):
    url = "/admin/routing/payinmethod/add/"
    assert "not of the form" in submit(staff, url, {"code": "WAVE", "name": "Wave"}).text

    submit(staff, url, {"code": " payin_wave_gm", "name": "Wave"})

    method = PayinMethod.objects.get(code="PAYIN_WAVE_GM")
    assert (method.country_code, method.currency) == ("GM", "GMD")


def test_priorities_are_edited_in_the_list(world, staff):
    url = f"{ROUTES}?q=PAYIN_ORANGE_CI&environment__exact=sandbox"

    submit(staff, url, {"form-0-priority": 7, "_save": ""})

    assert world.read(world.create())["provider"] == "pawapay"


@pytest.mark.parametrize("way", ["inline", "form", "list", "delete", "bulk delete", "provider"])
def test_any_change_that_leaves_a_method_with_no_route_asks_first(world, staff, way):
    route = ProviderRoute.objects.get_by_natural_key("PAYIN_AIRTEL_UG", "pawapay", "production")
    url, changes = {
        "inline": (method_page("PAYIN_AIRTEL_UG"), {"production-0-DELETE": "on"}),
        "form": (f"{ROUTES}{route.pk}/change/", {"is_active": ""}),
        "list": (f"{ROUTES}?q=PAYIN_AIRTEL_UG", {"form-0-is_active": "", "_save": ""}),
        "delete": (f"{ROUTES}{route.pk}/delete/", {}),
        "bulk delete": (
            ROUTES,
            {"action": "delete_selected", "_selected_action": route.pk, "post": "yes"},
        ),
        "provider": ("/admin/providers/provider/pawapay/change/", {"status": "disabled"}),
    }[way]
    live = ProviderRoute.objects.filter(pk=route.pk, is_active=True, provider__status="active")

    warning = submit(staff, url, changes)
    assert WARNING in warning.text
    assert "<td>PAYIN_AIRTEL_UG</td><td>production</td>" in warning.text
    assert "uccessfully" not in warning.text
    assert live.exists()

    saved = staff.post(url, form_on(warning) | {"_confirm_no_route": "yes"}, follow=True)
    assert "uccessfully" in saved.text
    assert not live.exists()


def test_a_revert_restores_a_deleted_route_and_keeps_later_edits(world, staff):
    route = ProviderRoute.objects.get_by_natural_key("PAYIN_ORANGE_CI", "hub2", "sandbox")
    submit(staff, f"{ROUTES}{route.pk}/change/", {"priority": 8})
    submit(staff, f"{ROUTES}{route.pk}/change/", {"note": "Kept"})
    submit(staff, f"{ROUTES}{route.pk}/delete/", {})
    deletion, _, edit = changes_by_staff()
    assert "Revert its deletion first" in revert(staff, [edit]).text

    revert(staff, [deletion, edit])

    route.refresh_from_db()
    assert (route.priority, route.note) == (3, "Kept")


def test_a_revert_that_leaves_no_route_asks_first(world, staff):
    creation = ProviderRoute.history.filter(payin_method__code="PAYIN_AIRTEL_UG")

    assert WARNING in revert(staff, creation).text


def test_an_unconfirmed_code_shows_its_note(world, staff):
    assert "Unconfirmed: this code is known only" in staff.get(method_page("PAYIN_AIRTEL_KE")).text
    assert "Unconfirmed: this code is known only" in staff.get(f"{ROUTES}?q=AIRTEL_KEN").text


def test_a_decision_is_a_table_and_cannot_be_changed(world, staff):
    provider = Provider.objects.get(pk="paiementpro")
    provider.status = "disabled"
    provider.save()
    world.create()
    url = f"/admin/routing/routedecision/{quote(RouteDecision.objects.get().pk)}"

    page = staff.get(f"{url}/change/").text

    assert "The provider is switched off <code>provider_disabled</code>" in page
    assert "Replayed 1: 0 with a different" in staff.get(f"{url}/replay/", follow=True).text
    assert (
        staff.post(f"{url}/change/").status_code == staff.post(f"{url}/delete/").status_code == 403
    )


def test_a_disable_that_is_still_to_come_does_not_silence_the_warning(world, staff):
    world.route("hub2")
    override("disable", provider_id="hub2", starts_at=timezone.now() + timedelta(minutes=30))
    route = ProviderRoute.objects.get(
        payin_method__code="PAYIN_ORANGE_CI", environment="sandbox", provider="hub2"
    )

    page = staff.post(f"/admin/routing/providerroute/{route.pk}/delete/", {"post": "yes"})

    assert page.context["stranded"] == [("PAYIN_ORANGE_CI", "sandbox")]
