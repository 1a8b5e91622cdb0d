"""Additive models of penalised cubic regression splines, with smoothness chosen by GCV.

The basis is mgcv's `cr` (Wood 2017, section 5.3.1) on evenly spaced knots; the objective is
Ouarda et al.'s (2016) eqs 5–7. The data is reduced to its cross-products once, so the search for
the smoothing parameters does not depend on the number of rows.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, sparse

from solaratlas.kernels import as_float32, compiled
from solaratlas.kernels.shapes import check_shape

KNOTS = 10

_NODES = 512  # of the table that holds a fitted function
_LIMIT, _STIFF = 14.0, 3.5  # logarithms of smoothing parameters
_RIDGE = 1e-9  # keeps terms that repeat each other, such as day and eccentricity, solvable


class Additive(NamedTuple):
    """A fitted additive model: an intercept plus a smooth function of each term.

    Each function is stored as a table, and is constant beyond the range that it was fitted on.
    """

    intercept: float
    terms: list[int]  # the columns in use
    spans: np.ndarray  # (terms, 2)
    tables: np.ndarray  # (terms, nodes)
    errors: np.ndarray  # their standard errors
    freedom: np.ndarray  # effective degrees of freedom of each term
    gcv: float

    def predict(self, columns: Sequence[np.ndarray]) -> np.ndarray:
        """The model's value, given an array for each input. They have one shape and no NaN."""
        total = np.full(columns[0].shape, self.intercept, "float32")
        for term, (low, high), table in zip(self.terms, self.spans, self.tables, strict=True):
            check_shape(f"Input {term}", columns[term], total.shape)
            values = as_float32(columns[term]).ravel()
            _add_term(values, as_float32([low, high]), as_float32(table), total.reshape(-1))
        return total


@compiled
def _add_term(values: np.ndarray, span: np.ndarray, table: np.ndarray, total: np.ndarray) -> None:
    """Add a table's straight-line interpolation, which is held level outside its span."""
    last = np.float32(len(table) - 1)
    low, per_node, last_node = span[0], last / (span[1] - span[0]), np.uint32(len(table) - 2)
    for i in range(len(values)):
        place = (values[i] - low) * per_node
        place = (place if place < last else last) if place > 0 else np.float32(0)
        node = min(np.uint32(place), last_node)
        total[i] += table[node] + (table[node + 1] - table[node]) * (place - np.float32(node))


class _Products(NamedTuple):
    gram: np.ndarray
    moment: np.ndarray
    squares: float
    rows: int


class _Fit(NamedTuple):
    gcv: float
    coefficients: np.ndarray
    covariance: np.ndarray
    freedom: np.ndarray


def fit(
    columns: Sequence[np.ndarray],
    y: np.ndarray,
    *,
    averaging: sparse.csr_array | None = None,
    weights: np.ndarray | None = None,
    knots: int = KNOTS,
    stiff: Collection[int] = (),
    stepwise: bool = False,
) -> Additive:
    """Fit y = α + Σ f(column).

    With `averaging`, a matrix shaped (len(y), rows of the columns), each y is modelled as a
    weighted mean over several rows. Hourly measurements can then train a model of instants.

    `stepwise` drops terms one at a time for as long as that lowers the GCV score.

    The columns numbered in `stiff` get about three degrees of freedom at most. GCV assumes that
    rows are independent, so a free function of the date would fit each week's weather.
    """
    terms = [number for number, column in enumerate(columns) if np.ptp(column) > 1e-9]
    spans = {term: (float(columns[term].min()), float(columns[term].max())) for term in terms}
    curvature, penalty = _cubic_spline(knots)
    blocks, centring = [np.ones((len(y), 1))], {}
    for term in terms:
        low, high = spans[term]
        block = _basis((columns[term] - low) / (high - low), curvature)
        block = block if averaging is None else averaging @ block
        centring[term] = linalg.null_space(block.mean(axis=0, keepdims=True))
        blocks.append(block @ centring[term])
    root = np.ones(len(y)) if weights is None else np.sqrt(weights / weights.mean())
    design, middle = np.hstack(blocks), float(y.mean())
    design *= root[:, None]
    response = (y - middle) * root
    whole = _Products(design.T @ design, design.T @ response, response @ response, len(y))
    places = {term: 1 + i * (knots - 1) + np.arange(knots - 1) for i, term in enumerate(terms)}

    def solve(kept: list[int]) -> _Fit:
        own = np.concatenate([[0], *(places[term] for term in kept)]).astype(int)
        products = whole._replace(gram=whole.gram[np.ix_(own, own)], moment=whole.moment[own])
        penalties = [centring[term].T @ penalty @ centring[term] for term in kept]
        return _smoothest(products, penalties, [_STIFF if t in stiff else -_LIMIT for t in kept])

    best = solve(terms)
    while stepwise and len(terms) > 1:
        fewer = [[term for term in terms if term != dropped] for dropped in terms]
        trial, kept = min(((solve(kept), kept) for kept in fewer), key=lambda pair: pair[0].gcv)
        if trial.gcv >= best.gcv:
            break
        best, terms = trial, kept

    at_nodes = _basis(np.linspace(0, 1, _NODES), curvature)
    tables, errors, freedom = [], [], []
    for i, term in enumerate(terms):
        own, basis = (
            slice(1 + i * (knots - 1), 1 + (i + 1) * (knots - 1)),
            at_nodes @ centring[term],
        )
        tables.append(basis @ best.coefficients[own])
        errors.append(np.sqrt(np.abs((basis @ best.covariance[own, own] * basis).sum(axis=1))))
        freedom.append(best.freedom[own].sum())
    return Additive(
        middle + float(best.coefficients[0]),
        terms,
        np.array([spans[term] for term in terms]),
        np.array(tables, "float32"),
        np.array(errors, "float32"),
        np.array(freedom),
        best.gcv,
    )


def _smoothest(products: _Products, penalties: list[np.ndarray], floors: list[float]) -> _Fit:
    """Minimise the GCV score (eq. 6) over the logarithms of the smoothing parameters."""
    gram, moment, squares, rows = products
    size = len(penalties[0]) if penalties else 0
    blocks = [slice(1 + i * size, 1 + (i + 1) * size) for i in range(len(penalties))]
    scaled = [
        penalty * np.trace(gram[own, own]) / np.trace(penalty)
        for own, penalty in zip(blocks, penalties, strict=True)
    ]

    def solve(logs: np.ndarray) -> tuple[_Fit, np.ndarray]:
        system = gram + _RIDGE * rows * np.eye(len(gram))
        for own, penalty, log in zip(blocks, scaled, logs, strict=True):
            system[own, own] += np.exp(log) * penalty
        inverse = np.linalg.inv(system)
        coefficients, influence = inverse @ moment, inverse @ gram
        unexplained = moment - gram @ coefficients
        residual = max(squares - coefficients @ (moment + unexplained), 1e-12 * squares, 1e-300)
        left = max(rows - np.trace(influence), 1.0)
        pull, spread = inverse @ unexplained, influence @ inverse
        slopes = [
            2 * (pull[own] @ penalty @ coefficients[own]) / residual
            - 2 * (penalty * spread[own, own]).sum() / left
            for own, penalty in zip(blocks, scaled, strict=True)
        ]
        gcv = rows * residual / left**2
        found = _Fit(float(gcv), coefficients, inverse * residual / left, np.diag(influence))
        return found, np.exp(logs) * slopes

    def objective(logs: np.ndarray) -> tuple[float, np.ndarray]:
        found, slopes = solve(logs)
        return rows * np.log(found.gcv), rows * slopes

    if not penalties:
        return solve(np.empty(0))[0]
    # The score can have several minima, so start from a flexible model and from a stiff one.
    searches = [
        optimize.minimize(
            objective,
            np.maximum(floors, start),
            jac=True,
            method="L-BFGS-B",
            bounds=[(floor, _LIMIT) for floor in floors],
            options={"ftol": 0, "gtol": 2e-3, "maxfun": 120},
        )
        for start in (-4.0, 1.0)
    ]
    return solve(min(searches, key=lambda search: search.fun).x)[0]


def _cubic_spline(knots: int) -> tuple[np.ndarray, np.ndarray]:
    """With knots one apart: the map from values to second derivatives, and the penalty."""
    differences = np.diff(np.eye(knots), 2, axis=0)
    bands = (4 * np.eye(knots - 2) + np.eye(knots - 2, k=1) + np.eye(knots - 2, k=-1)) / 6
    inner = np.linalg.solve(bands, differences)
    return np.pad(inner, ((1, 1), (0, 0))), differences.T @ inner


def _basis(shares: np.ndarray, curvature: np.ndarray) -> np.ndarray:
    """The basis at places from 0 to 1 along the knots."""
    place = np.asarray(shares, float) * (len(curvature) - 1)
    knot = np.minimum(place.astype(int), len(curvature) - 2)
    right = place - knot
    left = 1 - right
    parts = np.column_stack([left, right, (left**3 - left) / 6, (right**3 - right) / 6])
    columns = knot[:, None] + [0, 1, len(curvature), len(curvature) + 1]
    pieces = sparse.csr_array(
        (parts.ravel(), columns.ravel(), np.arange(0, parts.size + 1, 4)),
        shape=(len(place), 2 * len(curvature)),
    )
    return pieces @ np.vstack([np.eye(len(curvature)), curvature])
