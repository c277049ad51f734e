from collections.abc import Callable

# Called now and then with the units of work done; whatever it raises stops the computation.
_Poll = Callable[[int], object]
