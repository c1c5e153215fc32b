"""Multi-hole pitots: from pressures to the flow."""
