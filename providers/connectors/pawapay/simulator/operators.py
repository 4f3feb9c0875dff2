"""PawaPay's operators and sandbox numbers. An operator's code ends with its country."""

# Operator -> currency -> decimals allowed in a deposit.
DECIMALS = {
    "MTN_MOMO_BEN": {"XOF": 0},
    "MOOV_BEN": {"XOF": 0},
    "MOOV_BFA": {"XOF": 0},
    "ORANGE_BFA": {"XOF": 0},
    "MTN_MOMO_CMR": {"XAF": 0},
    "ORANGE_CMR": {"XAF": 0},
    "MTN_MOMO_CIV": {"XOF": 0},
    "ORANGE_CIV": {"XOF": 0},
    "WAVE_CIV": {"XOF": 0},
    "VODACOM_MPESA_COD": {"CDF": 0, "USD": 2},
    "AIRTEL_COD": {"CDF": 2, "USD": 2},
    "ORANGE_COD": {"CDF": 2, "USD": 2},
    "AIRTEL_COG": {"XAF": 0},
    "MTN_MOMO_COG": {"XAF": 0},
    "MPESA_ETH": {"ETB": 2},
    "AIRTEL_GAB": {"XAF": 2},
    "MTN_MOMO_GHA": {"GHS": 2},
    "AIRTELTIGO_GHA": {"GHS": 2},
    "VODAFONE_GHA": {"GHS": 2},
    "MPESA_KEN": {"KES": 0},
    "MPESA_LSO": {"LSL": 2},
    "AIRTEL_MWI": {"MWK": 2},
    "TNM_MWI": {"MWK": 2},
    "MOVITEL_MOZ": {"MZN": 0},
    "VODACOM_MOZ": {"MZN": 2},
    "AIRTEL_NGA": {"NGN": 0},
    "MTN_MOMO_NGA": {"NGN": 2},
    "AIRTEL_RWA": {"RWF": 0},
    "MTN_MOMO_RWA": {"RWF": 0},
    "FREE_SEN": {"XOF": 0},
    "ORANGE_SEN": {"XOF": 0},
    "WAVE_SEN": {"XOF": 0},
    "ORANGE_SLE": {"SLE": 2},
    "AIRTEL_TZA": {"TZS": 2},
    "VODACOM_TZA": {"TZS": 0},
    "TIGO_TZA": {"TZS": 0},
    "HALOTEL_TZA": {"TZS": 0},
    "AIRTEL_OAPI_UGA": {"UGX": 0},
    "MTN_MOMO_UGA": {"UGX": 2},
    "AIRTEL_OAPI_ZMB": {"ZMW": 2},
    "MTN_MOMO_ZMB": {"ZMW": 2},
    "ZAMTEL_ZMB": {"ZMW": 2},
}
# Seen only in v1 availability lists, which give no currency, decimals or way of authorising. So
# they take their country's currency, whole units and a PIN.
_LISTED_IN_V1 = {
    "AOA": "UNITEL_AGO",
    "ETB": "TELEBIRR_ETH",
    "KES": "AIRTEL_KEN",
    "NGN": "OPAY_NGA PAGA_NGA PALMPAY_NGA ACCESS_BANK_NGA FIDELITY_BANK_NGA FIRST_BANK_NGA"
    " GT_BANK_NGA MONIEPOINT_NGA PARRALEX_BANK_NGA PROVIDUS_BANK_NGA UBA_NGA WEMA_BANK_NGA"
    " ZENITH_BANK_NGA",
    "RWF": "DIGMO_RWA",
    "XOF": "EXPRESSO_SEN MOOV_CIV MOOV_TGO ORANGE_MLI SAMA_MLI SHARPVISION_CELTIIS_BEN TOGOCOM_TGO",
    "ZMW": "DIGMO_ZMB TILT_FNB_ZMB TILT_STANBIC_ZMB TILT_ZANACO_ZMB",
}
DECIMALS |= {
    operator: {currency: 0}
    for currency, listed in _LISTED_IN_V1.items()
    for operator in listed.split()
}
PREAUTH = {"ORANGE_BFA"}
REDIRECT_AUTH = {"WAVE_CIV", "WAVE_SEN"}

CALLING_CODES = {
    "AGO": "244",
    "BEN": "229",
    "BFA": "226",
    "CIV": "225",
    "CMR": "237",
    "COD": "243",
    "COG": "242",
    "ETH": "251",
    "GAB": "241",
    "GHA": "233",
    "KEN": "254",
    "LSO": "266",
    "MLI": "223",
    "MOZ": "258",
    "MWI": "265",
    "NGA": "234",
    "RWA": "250",
    "SEN": "221",
    "SLE": "232",
    "TGO": "228",
    "TZA": "255",
    "UGA": "256",
    "ZMB": "260",
}

COMPLETES, STAYS_PENDING = "COMPLETED", "SUBMITTED"
_MTN_ENDINGS = {
    "789": COMPLETES,
    "129": STAYS_PENDING,
    "039": "PAYMENT_NOT_APPROVED",
    "029": "PAYER_NOT_FOUND",
    "069": "UNSPECIFIED_FAILURE",
}
_ENDINGS_BY_STEM = {
    "22951345": _MTN_ENDINGS,
    "2250503456": _MTN_ENDINGS,
    "237653456": {**_MTN_ENDINGS, "019": "PAYER_LIMIT_REACHED"},
    "243813456": {**_MTN_ENDINGS, "019": "PAYER_LIMIT_REACHED", "049": "INSUFFICIENT_BALANCE"},
    "22602345": {
        "678": COMPLETES,
        "138": STAYS_PENDING,
        "048": "INSUFFICIENT_BALANCE",
        "068": "UNSPECIFIED_FAILURE",
    },
}
_OTHERS_THAT_COMPLETE = (
    *("2250734567890", "221773456789", "221763456789", "22607345678", "22995345789"),
    *("237693456789", "233593456789", "254703456789", "256783456789", "250783456789"),
    "260763456789",
)
# Number -> COMPLETES, STAYS_PENDING or a failure code.
SANDBOX_NUMBERS = dict.fromkeys(_OTHERS_THAT_COMPLETE, COMPLETES) | {
    stem + ending: outcome
    for stem, endings in _ENDINGS_BY_STEM.items()
    for ending, outcome in endings.items()
}


def country_of(operator: str) -> str:
    return operator[-3:]
