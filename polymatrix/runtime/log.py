"""Messages to the logger named "polymatrix", at no cost to a program that never imports `logging`."""

import sys

DEBUG, INFO, WARNING = 10, 20, 30


def log(level: int, message: str, *arguments: object) -> None:
    """Log without importing `logging` for a record that nobody could receive."""
    if level >= WARNING or "logging" in sys.modules:
        import logging

        logging.getLogger("polymatrix").log(level, message, *arguments, stacklevel=2)
