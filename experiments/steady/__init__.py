"""One run's steady means."""
