"""Says where in a call an error came."""

import traceback

from .._input.warn import is_stackels


def blame(error: Exception, where: str) -> None:
    """Add `where` to the message of one of stackel's errors, and as a note to the user's own."""
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    if is_stackels(frame) and type(error) in (ValueError, TypeError) and len(error.args) == 1:
        error.args = (f"{error} ({where})",)
    else:
        error.add_note(f"{where.capitalize()}.")
