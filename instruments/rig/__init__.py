"""What a rig consists of, and what one tow asks of it."""
