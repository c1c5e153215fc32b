"""The `Source` and `Axis` protocols, their drivers, and the sensor types."""
