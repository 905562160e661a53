"""Errors whose text is meant for the user: shown as it is, never with a traceback."""


class InspectError(Exception):
    """The job could not be done. The text says where, what, and how to mend it."""


class InputError(InspectError, ValueError):
    """A designation, file, reading or option cannot be used."""


class StoreError(InspectError):
    """The database cannot be opened, read or written. Nothing was changed."""


class NotAllowedError(InspectError):
    """The signed-in user's role does not cover the action."""
