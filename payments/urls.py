from django.urls import re_path

from payments.callbacks import views
from payments.checkout.views import checkout, payer_return

KEY = "[0-9a-f]{32}"

urlpatterns = [
    re_path(
        rf"^callbacks/(?P<provider>[\w-]+)/(?P<key>{KEY})(?:/(?P<attempt_key>{KEY}))?/?$",
        views.provider_callback,
    ),
    re_path(rf"^pay/(?P<key>{KEY})/return$", payer_return, name="payer-return"),
    re_path(rf"^pay/(?P<key>{KEY})$", checkout, name="checkout"),
]
