"""Resistance coefficients, the form factor, and extrapolation to the ship."""
