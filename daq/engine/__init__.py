"""The engine: the process that owns the devices, so that no console can lose data."""
