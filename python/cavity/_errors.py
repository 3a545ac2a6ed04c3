"""What the package raises, and how it warns."""

import warnings
from collections.abc import Iterable


class Error(Exception):
    """The base of all that the package raises on purpose."""


class InputError(Error, ValueError):
    """A malformed or unreachable file, an invalid model, or options that cannot be obeyed."""


class LimitError(Error, ValueError):
    """The request is valid, but passes a limit on size or memory."""


class ZeroProbabilityError(Error, ValueError):
    """The model, with its evidence, gives every configuration the weight zero."""


class CavityWarning(UserWarning):
    """Something odd in a file, lost in writing one, or amiss in an answer."""


def warn_of(messages: Iterable[str]) -> None:
    """Blames the caller of the function that calls it."""
    for message in messages:
        warnings.warn(message, CavityWarning, stacklevel=3)
