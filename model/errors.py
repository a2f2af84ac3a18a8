"""The one exception that stands for a user's mistake."""


class InputError(ValueError):
    """Bad input. Commands print its one-line message and exit with status 2."""
