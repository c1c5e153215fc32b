"""The water and the models that the simulated tanks hold."""
