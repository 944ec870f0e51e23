"""The errors that holomap raises. Every message names the cause and a remedy."""


class HolomapError(Exception):
    """Base of every error that holomap raises on purpose."""


class InputError(HolomapError, ValueError):
    """The input is wrong, or past a stated limit. The command line exits with status 2."""


class ComputationError(HolomapError, RuntimeError):
    """The input is valid, but gave no sound result. The command line exits with status 1."""
