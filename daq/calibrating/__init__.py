"""Calibrating a rig: tables in, the flows driven through the engine, and reviews out."""
