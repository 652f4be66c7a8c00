"""The one exception that users are meant to see."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and, if there is one, the remedy.

    Commands print it and exit with 2; nodes log it, count it and carry on.
    """
