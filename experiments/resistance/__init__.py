"""The resistance test, the form factor and the ship's prediction."""
