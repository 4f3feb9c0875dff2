from django.contrib.auth.models import Group, Permission, User
from django.core.management.sql import emit_post_migrate_signal

from orchestrator.access.groups import GROUPS, provide_groups
from routing.models import Override
from tests.support.access import PASSWORD, act_on, member_of
from tests.support.control import draft, override, publish
from tests.support.forms import submit

USERS = "/admin/auth/user/"


def held_by(name):
    pairs = Group.objects.get(name=name).permissions.values_list(
        "content_type__app_label", "codename"
    )
    return {".".join(pair) for pair in pairs}


def test_migrate_makes_the_groups_with_every_permission_they_name(catalogue):
    for name in ("Support", "Routing operator", "Approver"):
        assert held_by(name) == set(GROUPS[name])
    assert {"auth.change_user", "merchants.add_apikey"} < held_by("Administrator")


def test_a_release_adds_permissions_and_keeps_an_installations_changes(catalogue):
    support = Group.objects.get(name="Support")
    support.permissions.remove(Permission.objects.get(codename="add_refund"))
    support.permissions.add(Permission.objects.get(codename="view_policy"))
    Group.objects.filter(name="Support").update(name="Assistance")
    Group.objects.filter(name="Approver").delete()
    Group.objects.create(name="Auditor")
    chosen = held_by("Assistance")

    emit_post_migrate_signal(verbosity=0, interactive=False, db="default")
    assert held_by("Assistance") == chosen

    more = [*GROUPS["Support"], "payments.view_reserve", "payments.view_nothing_yet"]
    provide_groups(GROUPS | {"Support": more, "Auditor": ["payments.*"]})
    assert held_by("Assistance") == chosen | {"payments.view_reserve"}
    assert held_by("Auditor") == set()
    assert not Group.objects.filter(name__in=["Support", "Approver"]).exists()


def test_an_operator_writes_and_an_approver_approves(catalogue):
    operator, approver, support = map(member_of, ("Routing operator", "Approver", "Support"))
    publish(environment="production")
    policy = draft(environment="production")
    page = f"/admin/routing/policy/{policy.pk}/"

    def press(client, step):
        code = client.post(
            f"{page}step/", {"step": step, "seen": policy.snapshot_id or ""}
        ).status_code
        policy.refresh_from_db()
        return policy.status if code == 302 else code

    submit(operator, f"{page}change/", {"description": "Mine"})
    assert approver.post(f"{page}change/", {"description": "Theirs"}).status_code == 403
    assert approver.post("/admin/routing/rule/add/").status_code == 403
    assert [press(approver, step) for step in ("validate", "clone", "discard")] == [403] * 3
    assert press(operator, "validate") == "validated"
    assert policy.description == "Mine"
    assert [press(operator, "approve"), press(support, "approve")] == [403, 403]
    assert press(approver, "approve") == "approved"
    assert press(support, "publish") == 403
    assert press(operator, "publish") == "active"
    assert press(operator, "roll_back") == "rolled_back"


def test_an_operator_handles_an_incident(catalogue):
    operator, overrides = member_of("Routing operator"), "/admin/routing/override/"
    outage = {"action": "probation", "environment": "sandbox", "provider": "hub2"}

    submit(operator, f"{overrides}add/", outage | {"reason": "Timeouts", "incident": "INC-1"})
    made = Override.objects.get(author=operator.user)
    assert "Overrides ended: 1" in act_on(operator, overrides, "end_now", made).text
    for field in ("route", "merchant", "method"):
        query = {"app_label": "routing", "model_name": "override", "field_name": field}
        assert operator.get("/admin/autocomplete/", query).status_code == 200

    other = override("probation")
    act_on(member_of("Approver"), overrides, "end_now", other)
    assert Override.objects.get(pk=other.pk).expires_at == other.expires_at


def test_an_administrator_can_neither_make_nor_take_over_a_superuser(catalogue):
    client, root = member_of("Administrator"), member_of(name="root", is_superuser=True)
    passwords = dict.fromkeys(["password1", "password2"], "another good password")
    passwords["usable_password"] = "true"

    client.post(f"{USERS}add/", {"username": "new", "is_superuser": "on", **passwords})
    new = User.objects.get(username="new")
    for user in (new, client.user):
        submit(client, f"{USERS}{user.pk}/change/", {"is_superuser": "on", "last_name": "Saved"})
    assert User.objects.filter(last_name="Saved", is_superuser=False).count() == 2

    page = f"{USERS}{root.user.pk}/"
    assert root.user.password.rpartition("$")[2][:6] not in client.get(f"{page}change/").text
    assert client.post(f"{page}change/", {"username": "mine"}).status_code == 403
    assert client.post(f"{page}password/", passwords).status_code == 403
    assert client.post(f"{page}delete/", {"post": "yes"}).status_code == 403
    bulk = {"action": "delete_selected", "_selected_action": root.user.pk, "post": "yes"}
    assert client.post(USERS, bulk).status_code == 403
    assert User.objects.get(username="root").check_password(PASSWORD)

    submit(root, f"{USERS}{new.pk}/change/", {"is_superuser": "on"})
    assert User.objects.get(username="new").is_superuser
