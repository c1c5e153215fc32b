"""Axes on a Grbl or grblHAL controller."""
