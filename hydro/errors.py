"""The error that every layer raises for bad input."""


class InputError(ValueError):
    """A file, option or array is unusable. The message names the place, the cause and the cure."""
