"""A calibration in progress, as plain state: its steps, its points and their fits."""
