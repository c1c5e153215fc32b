"""The error that every layer raises for bad input."""


class InputError(ValueError):
    """A file, option or array is unusable. The message names the place, the cause and the cure.

    Examples
    --------
    >>> try:
    ...     towtank.calibrate_linear([1, 2], [1, 2, 3])
    ... except towtank.InputError as error:
    ...     print(error)
    the arrays' shapes do not match: reading (2,), applied (3,)
    """
