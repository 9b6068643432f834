"""The errors whose messages are written for users."""


class DLTMError(Exception):
    """A failure whose message names the cause and the cure, and can be shown as it is."""


class InputError(DLTMError, ValueError):
    """A file, a setting or an argument cannot be used."""


class RunError(DLTMError, RuntimeError):
    """A run cannot be read or cannot go on."""
