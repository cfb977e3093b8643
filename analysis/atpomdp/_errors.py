"""The one error that bad input raises."""


class InputError(ValueError):
    """A file or an argument that cannot be used. The message names it, and the cause.

    `key` is the name of the setting or the array at fault, or None if no single one is.
    """

    __module__ = "atpomdp"

    def __init__(self, *arguments: object, key: str | None = None) -> None:
        super().__init__(*arguments)
        self.key = key
