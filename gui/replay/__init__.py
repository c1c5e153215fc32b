"""The window that plays a stored session."""
