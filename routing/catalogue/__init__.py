"""Changing the methods and routes: spreadsheets, history and accounts' own limits."""
