"""The error that users are meant to see."""


class InputError(ValueError):
    """Input that flagkit cannot use. The message names the cause, the place and the remedy.

    Example:
        >>> import flagkit, stim
        >>> try:
        ...     flagkit.check(stim.Circuit("S[T] 0"))
        ... except flagkit.InputError as error:
        ...     print(str(error).split(":")[0])
        line 1
    """


def missing_extra(purpose: str, extra: str) -> InputError:
    """The error for an optional dependency that is not installed."""
    return InputError(
        f"{purpose} needs flagkit's optional '{extra}' extra. "
        f'Install it from the project\'s folder with: pip install ".[{extra}]"'
    )
