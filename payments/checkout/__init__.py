"""The payer's hosted pages, and their tries."""
