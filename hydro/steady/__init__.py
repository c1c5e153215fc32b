"""The steady part of a run, and its means."""
