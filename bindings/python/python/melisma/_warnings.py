"""Warnings, shown at the caller's own line."""

import inspect
import os
import warnings


class MelismaWarning(UserWarning):
    """Input was cut, skipped or guessed at, or something in a patch is probably not meant."""


def warn(text: str) -> None:
    package_folder = os.path.dirname(__file__)
    frame = inspect.currentframe()
    level = 1
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == package_folder:
        frame = frame.f_back
        level += 1
    warnings.warn(text, MelismaWarning, stacklevel=level)
