"""Other programs' logs, turned into runs."""
