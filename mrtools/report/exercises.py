"""Checking a reader's answer to a coding exercise, and saying in plain words what is wrong."""

import os
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_MARKING = "NBGRADER_EXECUTION"  # nbgrader sets this while it marks or validates
_MOST_SHOWN = 12  # numbers; of a larger result, only the worst is shown


@dataclass(frozen=True)
class Case:
    """One call of a reader's function, and what it should return.

    Parameters
    ----------
    about : str
        What is being tried, to follow the word "For": "a flat image".
    arguments : sequence
        What the function is given.
    expected : array_like
        The right result. Several results of one shape count as one array.
    mistakes : mapping of str to array_like, optional
        Advice, each with the wrong result that calls for it.
    hint : str, optional
        Advice for any other wrong result.
    tolerance : float
        How far out a number may be, as a share of the largest that is expected.
    """

    about: str
    arguments: Sequence[Any]
    expected: ArrayLike
    mistakes: Mapping[str, ArrayLike] = field(default_factory=dict)
    hint: str = ""
    tolerance: float = 1e-3


class WrongAnswerError(AssertionError):
    """A reader's function has failed a case."""

    def _render_traceback_(self) -> list[str]:
        """Let IPython show the message alone, since the check's own code would not help."""
        return [str(self)]


def check_answer(function: Callable[..., Any], /, *cases: Case) -> None:
    """Try a reader's function on some cases, and say that it passes or what is wrong.

    A function that raises `NotImplementedError` has not been written yet. That is no error, so
    that a notebook still runs to its end, except while nbgrader is marking it.

    Parameters
    ----------
    function : callable
        The reader's answer.
    *cases : Case
        They are tried in order, so put first the one that is easiest to follow by hand.

    Raises
    ------
    AssertionError
        At the first case that fails.

    Examples
    --------
    >>> def variance(sigma):
    ...     return sigma**2
    >>> check_answer(variance, Case("σ = 3", [3], 9, mistakes={"Square it, do not double it.": 6}))
    variance passes every check.
    """
    if not cases:
        raise TypeError("give at least one case to check the function on")
    name = getattr(function, "__name__", "The function")
    for case in cases:
        arguments = deepcopy(case.arguments)
        try:
            result = function(*arguments)
        except NotImplementedError:
            if os.environ.get(_MARKING):
                raise WrongAnswerError(f"{name} is not written yet.") from None
            print(f"{name} is not written yet. Fill it in, run its cell, and run this one again.")
            return
        except Exception as error:
            error.add_note(f"This happened in {name}, for {case.about}.")
            raise
        if fault := _fault(result, case) or _damage(arguments, case.arguments):
            raise WrongAnswerError(f"Not yet. For {case.about}, {name} {fault}".strip())
    print(f"{name} passes every check.")


def _fault(result: Any, case: Case) -> str:
    """Say what is wrong with a result, if anything."""
    if result is None:
        return "returns nothing. Does it end with `return`?"
    expected = np.asarray(case.expected)
    try:
        found = np.asarray(result)
        found = found if np.iscomplexobj(found) else found.astype(float)
    except (TypeError, ValueError):
        return f"should return {_shape(expected)}, but returns a {type(result).__name__}."
    if _agree(found, expected, case.tolerance):
        return ""
    known = (text for text, wrong in case.mistakes.items() if _agree(found, wrong, case.tolerance))
    return f"{_difference(found, expected)}\n{next(known, case.hint)}"


def _agree(found: NDArray[Any], wanted: ArrayLike, tolerance: float) -> bool:
    target = np.asarray(wanted)
    allowed = tolerance * (np.abs(target).max() or 1)
    return found.shape == target.shape and bool((np.abs(found - target) <= allowed).all())


def _difference(found: NDArray[Any], expected: NDArray[Any]) -> str:
    if found.shape != expected.shape:
        return f"should return {_shape(expected)}, but returns {_shape(found)}."
    if not np.isfinite(found).all():
        return "returns NaN or infinity. Look for a division by zero, or an overflow."
    if expected.size <= _MOST_SHOWN:
        return f"should return {_text(expected)}, but returns {_text(found)}."
    worst = np.unravel_index(np.abs(found - expected).argmax(), expected.shape)
    place = ", ".join(map(str, worst))
    return f"should return {_text(expected[worst])} at [{place}], but has {_text(found[worst])}."


def _damage(used: Sequence[Any], originals: Sequence[Any]) -> str:
    for now, before in zip(used, originals, strict=True):
        if isinstance(before, np.ndarray) and not np.array_equal(now, before, equal_nan=True):
            return "changes an array that it was given. Work on a copy."
    return ""


def _shape(values: NDArray[Any]) -> str:
    return f"an array of shape {values.shape}" if values.ndim else "one number"


def _text(values: NDArray[Any]) -> str:
    if values.ndim:
        return f"[{', '.join(map(_text, values))}]"
    return f"{np.round(values, 10).item():z.4g}"
