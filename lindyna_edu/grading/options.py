"""The numbers that the two commands take."""

from argparse import ArgumentTypeError

MAX_SEED = 2**63 - 1


def _whole(text: str, low: int, high: int) -> int:
    if not text.isdecimal() or not low <= int(text) <= high:
        raise ArgumentTypeError(f"{text!r} is not a whole number from {low} to {high}")
    return int(text)


def seed(text: str) -> int:
    return _whole(text, 0, MAX_SEED)


def workers(text: str) -> int:
    return _whole(text, 1, 1024)


def seconds(text: str) -> int:
    return _whole(text, 1, 86_400)
