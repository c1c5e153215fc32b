"""Instruments that send readings down a serial line."""
