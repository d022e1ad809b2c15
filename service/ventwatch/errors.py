"""Failures that are told to the user in a sentence, with no traceback."""


class VentwatchError(Exception):
    """The work could not be done."""

    exit_status = 1


class InputError(VentwatchError):
    """Something that the user supplied is wrong; the message says what and how to fix it."""

    exit_status = 2


class NotFoundError(InputError):
    """The user named something that does not exist."""


class ConflictError(InputError):
    """What the user was working from has changed since."""
