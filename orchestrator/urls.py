from django.contrib import admin
from django.urls import include, path, re_path
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularJSONAPIView, SpectacularSwaggerView

from foundation.api.router import ApiRouter
from payments.api.session_views import SessionViewSet
from payments.api.views import PaymentViewSet, PreviewViewSet
from payments.api.webhook_views import EndpointViewSet, EventViewSet
from routing.admin.dry_run import dry_run_view
from routing.api.policy_views import OptionsView, PolicyViewSet, PrioritiesView, RuleViewSet
from routing.api.views import CountryViewSet, PayinMethodViewSet

router = ApiRouter()
router.register("payments", PaymentViewSet, basename="payment")
router.register("checkout-sessions", SessionViewSet, basename="checkout-session")
router.register("events", EventViewSet, basename="event")
router.register("webhook-endpoints", EndpointViewSet, basename="webhook-endpoint")
router.register("routing/preview", PreviewViewSet, basename="preview")
router.register("routing/rules", RuleViewSet, basename="rule")
router.register("routing/policy", PolicyViewSet, basename="policy")
router.register("countries", CountryViewSet, basename="country")
router.register("payin-methods", PayinMethodViewSet, basename="payin-method")

urlpatterns = [
    path("v1/", include(router.urls)),
    path("", include("payments.urls")),
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("account/", include("orchestrator.access.urls")),
    path("admin/try-a-payment/", admin.site.admin_view(dry_run_view), name="dry-run"),
    path("admin/", include("orchestrator.console.urls")),
    path("admin/", admin.site.urls),
    path("dashboard/", include("orchestrator.dashboard.urls")),
    path("i18n/", include("django.conf.urls.i18n")),
    path("", include("orchestrator.observability.urls")),
    re_path(r"^v1/routing/priorities/?$", PrioritiesView.as_view()),
    re_path(r"^v1/routing/options/?$", OptionsView.as_view()),
    re_path(r"^v1/schema/?$", SpectacularJSONAPIView.as_view(), name="schema"),
    re_path(r"^docs/?$", SpectacularSwaggerView.as_view(), name="docs"),
]

handler400 = "foundation.api.errors.bad_request"
handler404 = "foundation.api.errors.not_found"
handler500 = "foundation.api.errors.server_error"
