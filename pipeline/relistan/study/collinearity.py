"""Terms of a formula whose effects the data cannot tell apart."""

import numpy as np

from relistan.errors import InputError

# The share of a term's spread that the earlier terms may leave unexplained: rounding error, and no more.
_TOLERANCE = 1e-9
_BLOCK_ROWS = 10_000


def refuse_collinear(matrix: np.ndarray, terms: list[str], name: str) -> None:
    """Refuse the first term that is constant, or a linear function of the terms before it."""
    low, high = matrix.min(axis=0), matrix.max(axis=0)
    for term, least, most in zip(terms, low, high, strict=True):
        if most - least <= 1e-14 * max(abs(least), abs(most)):
            cause = "never occurs in" if most == 0 and "=" in term else f"is {most:g} in every row of"
            raise InputError(
                f"model.formula: the term '{term}' {cause} {name}, so its effect cannot be estimated. "
                "Drop it from the formula."
            )
    if len(terms) >= len(matrix):
        raise InputError(
            f"model.formula: {len(terms)} terms ({_list(terms)}) and the intercept cannot be estimated from the "
            f"{len(matrix)} rows of {name}: they are collinear. Drop terms, or group levels."
        )
    # Centring takes out the intercept. QR keeps the precision that X'X would halve, and blocks bound the memory.
    mean = matrix.mean(axis=0)
    triangle = np.zeros((0, len(terms)))
    for start in range(0, len(matrix), _BLOCK_ROWS):
        block = (matrix[start : start + _BLOCK_ROWS] - mean) / (high - low)
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, block]), mode="r"))
    triangle = triangle / np.linalg.norm(triangle, axis=0)
    for index in np.flatnonzero(np.abs(np.diag(triangle)) < _TOLERANCE)[:1]:
        weights = np.abs(np.linalg.solve(triangle[:index, :index], triangle[:index, index]))
        partners = [terms[other] for other in np.flatnonzero(weights > 1e-6 * weights.max())]
        raise InputError(
            f"model.formula: in {name}, the term '{terms[index]}' is collinear with {_list(partners)}: it follows "
            f"exactly from them, so their effects cannot be told apart. Drop '{terms[index]}' or its column from the "
            "formula."
        )


def _list(terms: list[str]) -> str:
    return ", ".join(f"'{term}'" for term in terms[:8]) + (f" and {len(terms) - 8} more" if len(terms) > 8 else "")
