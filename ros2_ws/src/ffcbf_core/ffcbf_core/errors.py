"""The error that users see."""


class InputError(ValueError):
    """Something that the user gave cannot be used. The message alone says what and why."""
