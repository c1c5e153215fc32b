"""Quantities as users write and read them."""
