"""Simulated tanks and sensors, and emulators of real devices' protocols."""
