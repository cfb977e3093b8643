"""The one error that bad input raises."""


class InputError(ValueError):
    """A file or an argument that cannot be used. The message names it, and the cause."""
