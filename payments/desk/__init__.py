"""What ops staff do: resolve cases, review payments, freeze and check providers."""
