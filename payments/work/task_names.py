"""Apart from the tasks themselves, which import the code that queues them."""

ADVANCE_ATTEMPT = "payments.advance_attempt"
ADVANCE_REFUND = "payments.advance_refund"
DELIVER_WEBHOOK = "payments.deliver_webhook"
PROCESS_CALLBACK = "payments.process_callback"
