"""The errors that mean "the input is wrong", as opposed to "igdoe is wrong"."""


class InputError(ValueError):
    """A file, a matrix, a sequence or an option cannot be used. The message says why."""


class OperatorError(InputError):
    """A function of yours, such as an operator, has failed.

    It could not be loaded, it raised an error, or it returned something that cannot be used.
    """


class ReadingWarning(UserWarning):
    """A table was read, but could be meant another way. The message names the option for that."""
