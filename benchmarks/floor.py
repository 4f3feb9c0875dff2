"""The floor: a bare DRF ModelViewSet that inserts one row, with no middleware or authentication."""

import django
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import models

from foundation.garbage import settle
from orchestrator.settings.database import DATABASES

settings.configure(
    DATABASES=DATABASES,
    ALLOWED_HOSTS=["127.0.0.1"],
    ROOT_URLCONF=__name__,
    REST_FRAMEWORK={
        "DEFAULT_AUTHENTICATION_CLASSES": [],
        "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
        "UNAUTHENTICATED_USER": None,
    },
)
django.setup()

from rest_framework import routers, serializers, viewsets  # noqa: E402


class Row(models.Model):
    amount = models.BigIntegerField()
    payment_method = models.CharField(max_length=64)
    customer = models.JSONField()

    class Meta:
        app_label, db_table = "floor", "floor"

    def __str__(self) -> str:
        return self.payment_method


class RowSerializer(serializers.ModelSerializer):
    class Meta:
        model, fields = Row, "__all__"


class RowViewSet(viewsets.ModelViewSet):
    queryset, serializer_class = models.QuerySet(Row), RowSerializer


router = routers.SimpleRouter(trailing_slash=False)
router.register("v1/payments", RowViewSet)
urlpatterns = router.urls
application = get_wsgi_application()
settle()  # as ours does
