"""The exceptions and the warning that holorec raises, and how their messages show a value."""


class HolorecError(Exception):
    """Base class of every refusal."""


class InputError(HolorecError, ValueError):
    """The input is wrong; the message names the cause and the way out."""


class LimitError(InputError):
    """The input is beyond a stated limit on size, degree, nesting or memory."""


class UnsupportedError(InputError):
    """The input makes sense, but holorec cannot handle its kind."""


class TimeLimitError(HolorecError, TimeoutError):
    """A computation reached its `timeout`."""


class MemoryLimitError(HolorecError, MemoryError):
    """A running computation reached its memory limit, or the machine's."""


class HolorecWarning(UserWarning):
    """The result is right, but probably not what was meant."""


def shorten(text: str, width: int = 80) -> str:
    """The text with its middle left out, if it is too long for a message."""
    return text if len(text) <= width else f"{text[: width // 2]} ... {text[-width // 4 :]}"


def describe(value: object) -> str:
    """A short `repr` for messages, which also serves for integers too long for Python to print."""
    try:
        return shorten(repr(value))
    except (ValueError, RecursionError):
        return f"a very large {type(value).__name__}"
