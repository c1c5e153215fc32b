"""Small parts that any window may use."""
