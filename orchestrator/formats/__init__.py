"""Times to the second, in one order for every language: staff compare them with providers' logs."""
