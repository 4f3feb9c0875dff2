from django.urls import path

from orchestrator.access import views

app_name = "account"
urlpatterns = [
    path("", views.entrance, name="entrance"),
    path("code/", views.second_step, name="code"),
    path("logout/", views.log_out, name="logout"),
    path("two-factor/", views.two_factor, name="two-factor"),
]
