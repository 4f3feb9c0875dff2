from typing import Any

from django.contrib.auth import views as auth_views
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.messages.views import SuccessMessageMixin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from merchants.models import Environment
from orchestrator.dashboard.access import Scope, memberships


class LoginForm(AuthenticationForm):
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": _(
            "The username or password is wrong, or this login belongs to no active merchant."
        ),
    }

    def confirm_login_allowed(self, user: Any) -> None:
        super().confirm_login_allowed(user)
        # The same words as for a wrong password, or this page would confirm staff's passwords.
        if not memberships(user).exists():
            raise self.get_invalid_login_error()


class LoginView(auth_views.LoginView):
    template_name = "dashboard/login.html"
    authentication_form = LoginForm
    next_page = "dashboard:home"
    extra_context = {"title": _("Log in")}


class LogoutView(auth_views.LogoutView):
    next_page = "dashboard:login"


class PasswordView(SuccessMessageMixin, auth_views.PasswordChangeView):
    template_name = "dashboard/form.html"
    title = _("Change your password")
    success_url = reverse_lazy("dashboard:home")
    success_message = _("Your password is changed.")
    extra_context = {"back": success_url}


def home(request: HttpRequest) -> HttpResponse:
    members = list(memberships(request.user))
    if len(members) != 1:
        context = {"title": _("Your merchants"), "members": members}
        return render(request, "dashboard/merchants.html", context)
    is_live = members[0].merchant.credentials.filter(environment=Environment.PRODUCTION).exists()
    environment = Environment.PRODUCTION if is_live else Environment.SANDBOX
    return redirect(Scope(members[0], environment.value).url("payments"))
