"""Planing surfaces: coefficients, fairing, and scaling to a craft."""
