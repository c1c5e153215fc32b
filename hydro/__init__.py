"""Physics and statistics: SI arrays in, frozen results out, and no I/O."""
