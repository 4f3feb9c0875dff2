"""One try at one provider. The money-safety rules are here: start with `states`."""
