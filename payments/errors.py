class NotAllowed(Exception):
    """The payment's state does not allow what was asked. Nothing has changed."""

    def __init__(self, message: str, code: str = "not_allowed", *, payment_id: str = "") -> None:
        super().__init__(message)
        self.code = code
        self.payment_id = payment_id  # another payment that stands in the way
