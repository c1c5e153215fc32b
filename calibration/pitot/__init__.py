"""A multi-hole pitot's calibration: its fit, its checks and its record."""
