"""The console from which a tank day is run."""
