"""Routing's terms, reasons and figures, as pages write them."""
