from django.contrib.auth.models import Group, User
from django.test import Client

PASSWORD = "a long enough password"


def member_of(*groups, name=None, is_staff=True, **fields):
    """A logged-in client, with its `user`."""
    client, name = Client(), name or f"user{User.objects.count()}"
    client.user = User.objects.create_user(name, password=PASSWORD, is_staff=is_staff, **fields)
    client.user.groups.set([Group.objects.get(name=group) for group in groups])
    client.force_login(client.user)
    return client


def act_on(client, url, action, *rows):
    chosen = {"action": action, "_selected_action": [row.pk for row in rows]}
    return client.post(url, chosen, follow=True)
