"""Viscous drag from a wake survey, by pitot or by rake."""
