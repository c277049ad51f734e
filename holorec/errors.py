"""The exceptions and the warning that holorec raises."""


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
