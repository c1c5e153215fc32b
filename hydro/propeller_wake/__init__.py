"""The nominal wake in the propeller's disc."""
