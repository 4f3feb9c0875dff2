"""Numbers as other scripts write them."""

ZEROS = {"Arabic": 0x660, "Persian": 0x6F0, "N'Ko": 0x7C0, "Devanagari": 0x966, "wide": 0xFF10}


def written(text, script="Arabic"):
    return text.translate({ord("0") + digit: ZEROS[script] + digit for digit in range(10)})
