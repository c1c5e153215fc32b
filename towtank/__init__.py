"""Acquisition and analysis for ship-model towing tanks."""
