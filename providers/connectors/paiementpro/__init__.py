"""PaiementPro's adapter and simulator."""
