"""What identifies a payer, as people type it: phones, emails and return addresses."""
