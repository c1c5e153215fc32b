"""Viscous drag from the flow in one plane behind the model."""
