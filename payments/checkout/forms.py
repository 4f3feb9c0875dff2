from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from merchants.models import Environment
from payments.attempts.otp import OTP_PATTERN, read_otp
from payments.checkout.language import local_country
from payments.models import Payment
from payments.payers.phones import read_phone
from routing.models import MethodType, PayinMethod

CHOOSE, ENTER_CODE = _("Choose a way to pay."), _("Enter the code, with letters or digits only.")


class ChoiceForm(forms.Form):
    method = forms.ChoiceField(error_messages={"required": CHOOSE, "invalid_choice": CHOOSE})
    phone = forms.CharField(required=False, max_length=50)

    def __init__(self, data: Any, payment: Payment, methods: Sequence[PayinMethod]) -> None:
        super().__init__(data)
        self.payment, self.methods = payment, {method.code: method for method in methods}
        self.fields["method"].choices = [(code, code) for code in self.methods]  # type: ignore[attr-defined]

    def clean(self) -> dict[str, Any]:
        method = self.methods.get(self.cleaned_data.get("method", ""))
        if method is None or method.type != MethodType.MOBILE_MONEY:
            return {"method": method, "phone": self.payment.phone}
        try:
            phone = read_phone(
                self.cleaned_data.get("phone", ""),
                country=method.country_code,
                is_sandbox=self.payment.environment == Environment.SANDBOX,
                mobile_only=True,
            )
        except ValueError:
            problem = _("Enter a valid mobile number (%(country)s).")
            self.errors["phone"] = self.error_class(
                [problem % {"country": local_country(method.country_code)}]
            )
            return {}
        return {"method": method, "phone": phone}


class OtpField(forms.RegexField):
    def to_python(self, value: Any) -> str:
        return read_otp(super().to_python(value) or "")


class OtpForm(forms.Form):
    otp = OtpField(OTP_PATTERN, error_messages={"required": ENTER_CODE, "invalid": ENTER_CODE})
