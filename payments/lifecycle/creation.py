"""Taking a payment in."""

from django.db import transaction

from foundation.db.compiled_sql import inserted_together
from payments.lifecycle.rivals import refuse_rival
from payments.lifecycle.routing import route_payment
from payments.models import Payment
from payments.payers.emails import generated_email
from routing.live.table import Table


@transaction.atomic(savepoint=False)
def create_payment(*, payment: Payment, table: Table) -> Payment:
    """Store an unsaved payment with its first decision. With no route, it is stored as failed."""
    if table.sources.merchant(payment.merchant_id).refuses_rivals:
        refuse_rival(payment)
    if payment.phone and not payment.email:
        payment.email = generated_email(payment.phone)
    with inserted_together():
        route_payment(payment, table, is_new=True)  # which saves it, whatever the outcome
    return payment
