from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from foundation.db.batches import in_pages
from payments.models import Callback


@pytest.mark.parametrize("size", [1, 2, 7, 8])
def test_pages_hold_each_row_once_however_many_tie(world, size):
    now = timezone.now()
    made = [
        Callback.objects.create(
            credential=world.credentials["hub2"],
            fingerprint=number,
            received_at=now + timedelta(seconds=late),
        )
        for number, late in enumerate([2, 1, 1, 0, 1, 1, 2])
    ]

    with CaptureQueriesContext(connection) as queries:
        read = list(in_pages(Callback.objects.all(), "received_at", size))

    assert read == [made[place] for place in (3, 1, 2, 4, 5, 0, 6)]
    assert len(queries) == 7 // size + 1
