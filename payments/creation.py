"""Taking a payment in."""

from django.db import transaction

from merchants.statements import inserted_together
from payments.emails import generated_email
from payments.lifecycle import route_payment
from payments.models import Payment
from payments.rivals import refuse_rival
from routing.table import Table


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
