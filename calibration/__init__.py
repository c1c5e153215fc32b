"""Calibration fits and their records."""
