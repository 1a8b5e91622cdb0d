"""Site adaptation: correcting an atlas month by month with its stations' measurements.

The logarithm of measured over estimated irradiance is split into three parts: each station's mean
over the whole record, its mean departure from that in each calendar month, and the remainder of
each single month. Each part is interpolated by simple kriging, so the correction fades with
distance from the stations. The covariance has a regional term, a local term and noise. A few
stations cannot determine the range and the shares of those terms, so the results of many candidate
covariances are averaged, weighted by their likelihood. A month that no station measured gets only
the first two parts.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from solaratlas.errors import check_format
from solaratlas.geodesy import distance
from solaratlas.metrics import score

__all__ = ["Adaptation", "Correction", "adapt"]

FORMAT_VERSION = 1
LEAST_GAIN = 0.02  # the share of the held-out RMSE that a correction must remove to be applied
LARGEST_FACTOR = 1.5

_RANGES = np.array([25.0, 50, 100, 200, 400, 2000])  # km; the last is the regional term's
_SHARES = (0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98)


@dataclass(frozen=True)
class Correction:
    """A fitted correction, as kriging weights. `adapt` makes it.

    Each array of weights has a row for each range of the exponential covariance, from 25 to 2000
    km, and a column for each station.

    Attributes
    ----------
    latitude, longitude : numpy.ndarray
        The stations' positions in degrees, shaped (stations,).
    seasons : numpy.ndarray
        The weights of each calendar month from January, shaped (12, ranges, stations). They include
        the stations' mean over the whole record.
    months : dict of str to numpy.ndarray
        The weights to add for each measured month, such as "2024-06", shaped (ranges, stations).
    """

    latitude: np.ndarray
    longitude: np.ndarray
    seasons: np.ndarray
    months: dict[str, np.ndarray]

    def weights(self, month: str) -> np.ndarray:
        """The kriging weights of one month.

        Parameters
        ----------
        month : str
            A month such as "2024-06". It need not have been measured.

        Returns
        -------
        numpy.ndarray
            Shaped (ranges, stations).
        """
        return self.seasons[int(month[5:7]) - 1] + self.months.get(month, 0)

    def factor(
        self, month: str, latitude: np.ndarray, longitude: np.ndarray, strength: float = 1.0
    ) -> np.ndarray:
        """The factor by which to multiply a month's estimates at each site.

        Parameters
        ----------
        month : str
            A month such as "2024-06". It need not have been measured.
        latitude, longitude : numpy.ndarray
            In degrees, shaped (sites,).
        strength : float, default 1
            The power to which the factor is raised: 0 for no correction, 1 for all of it.

        Returns
        -------
        numpy.ndarray
            Factors between 1/1.5 and 1.5, shaped (sites,).
        """
        total = np.zeros(len(latitude))
        for station, weights in enumerate(self.weights(month).T):
            km = distance(latitude, longitude, self.latitude[station], self.longitude[station])
            total += weights @ np.exp(-km / _RANGES[:, None])
        return np.exp(strength * total).clip(1 / LARGEST_FACTOR, LARGEST_FACTOR)

    def to_json(self) -> dict[str, Any]:
        """The correction as a dictionary of lists, which `from_json` reads back."""
        return {
            "latitude": self.latitude.tolist(),
            "longitude": self.longitude.tolist(),
            "seasons": self.seasons.tolist(),
            "months": {month: weights.tolist() for month, weights in self.months.items()},
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Correction":
        """The correction that `to_json` gave the dictionary `saved` for."""
        arrays = (np.array(saved[name]) for name in ("latitude", "longitude", "seasons"))
        latitude, longitude, seasons = arrays
        months = {month: np.array(weights) for month, weights in saved["months"].items()}
        return cls(latitude, longitude, seasons, months)


@dataclass(frozen=True)
class Adaptation:
    """A correction, the strength at which to apply it, and how well it does. `adapt` makes it.

    Attributes
    ----------
    correction : Correction
        Fitted to all the stations.
    strength : float
        From 0, when the correction should not be applied, to 1.
    held_out : list of dict
        For each station, the factors that a correction fitted without it gives at its position: by
        measured month ("2024-06") and by calendar month ("01" to "12").
    rrmse_before : float
        The relative RMSE of the uncorrected monthly means, in %.
    rrmse_after : float
        The same after correction, with each station left out of its own correction.
    """

    correction: Correction
    strength: float
    held_out: list[dict[str, float]]
    rrmse_before: float
    rrmse_after: float

    def held_out_factor(self, station: int, month: str) -> float:
        """The factor at a station from a correction that was fitted without it.

        Parameters
        ----------
        station : int
            The station's column in the arrays given to `adapt`.
        month : str
            A month such as "2024-06". One that was not measured gets its calendar month's factor.

        Returns
        -------
        float
            The factor, with the strength already applied.
        """
        factors = self.held_out[station]
        return factors.get(month, factors[month[5:7]])

    def to_json(self) -> dict[str, Any]:
        """The adaptation as JSON values with a format version, which `from_json` reads back."""
        return {
            **vars(self),
            "correction": self.correction.to_json(),
            "format_version": FORMAT_VERSION,
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Adaptation":
        """The adaptation that `to_json` gave the dictionary `saved` for.

        Raises
        ------
        NewerFormatError
            If a later release wrote it.
        """
        check_format(saved["format_version"], FORMAT_VERSION, "The adaptation")
        rest = (saved[name] for name in ("strength", "held_out", "rrmse_before", "rrmse_after"))
        return cls(Correction.from_json(saved["correction"]), *rest)


def adapt(
    months: list[str],
    measured: np.ndarray,
    estimated: np.ndarray,
    latitude: np.ndarray,
    longitude: np.ndarray,
) -> Adaptation:
    """Fit a correction to the monthly means of two stations or more, and cross-validate it.

    The strength is the one, in steps of 0.1, that gives the lowest RMSE with each station left out
    in turn. It is 0 unless that removes 2 % of the RMSE. A station's own held-out factors use the
    strength that is best at the other stations.

    Parameters
    ----------
    months : list of str
        The month of each row, such as "2024-06".
    measured, estimated : numpy.ndarray
        Monthly mean irradiance in the same unit, shaped (months, stations), NaN where missing.
    latitude, longitude : numpy.ndarray
        The stations' positions in degrees, shaped (stations,).

    Returns
    -------
    Adaptation
        The correction, its strength, and its errors.

    Notes
    -----
    The method is this project's own use of simple kriging; see the module's docstring.
    """
    stations = np.arange(len(latitude))
    names = [*months, *(f"0000-{month:02d}" for month in range(1, 13))]
    left_out = np.ones((len(names), len(stations)))
    for station in stations:
        others, own = stations != station, stations == station
        correction = _fit(
            months, measured[:, others], estimated[:, others], latitude[others], longitude[others]
        )
        left_out[:, station] = [
            correction.factor(name, latitude[own], longitude[own])[0] for name in names
        ]
    tried = left_out[: len(months)]
    own_strength = np.array(
        [
            _strength(*(values[:, stations != station] for values in (measured, estimated, tried)))
            for station in stations
        ]
    )
    strength = _strength(measured, estimated, tried)
    left_out **= own_strength * (strength > 0)
    keys = [name.removeprefix("0000-") for name in names]
    return Adaptation(
        correction=_fit(months, measured, estimated, latitude, longitude),
        strength=strength,
        held_out=[dict(zip(keys, factors.tolist(), strict=True)) for factors in left_out.T],
        rrmse_before=_rrmse(measured, estimated),
        rrmse_after=_rrmse(measured, estimated * left_out[: len(months)]),
    )


def _rrmse(measured: np.ndarray, estimated: np.ndarray) -> float:
    return score(estimated, measured).rrmse


def _strength(measured: np.ndarray, estimated: np.ndarray, factor: np.ndarray) -> float:
    """The power of `factor` with the lowest RMSE, or 0 if it gains less than `LEAST_GAIN`."""
    strengths = np.linspace(0, 1, 11)
    errors = np.array([_rrmse(measured, estimated * factor**strength) for strength in strengths])
    return float(strengths[errors.argmin()]) if errors.min() < errors[0] * (1 - LEAST_GAIN) else 0.0


def _fit(
    months: list[str],
    measured: np.ndarray,
    estimated: np.ndarray,
    latitude: np.ndarray,
    longitude: np.ndarray,
) -> Correction:
    """Split the log ratios into their three parts, and krige each."""
    usable = (measured > 0) & (estimated > 0)
    limit = np.log(LARGEST_FACTOR)
    residual = np.log(np.divide(measured, estimated, out=np.ones(usable.shape), where=usable))
    residual = residual.clip(-limit, limit)
    weight = np.where(usable, estimated, 0)  # a bright month's ratio is more certain

    def mean(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
        total = weight[rows].sum(axis=0)
        weighted = (np.nan_to_num(values[rows]) * weight[rows]).sum(axis=0)
        return np.divide(weighted, total, out=np.full(len(total), np.nan), where=total > 0)

    season_of = np.array([int(month[5:7]) - 1 for month in months])
    lasting = mean(residual, np.ones(len(months), bool))
    seasonal = np.stack([mean(residual - lasting, season_of == season) for season in range(12)])
    rest = np.where(usable, residual - lasting - seasonal[season_of], np.nan)

    km = distance(latitude[:, None], longitude[:, None], latitude, longitude)
    varying = _krige(np.concatenate([seasonal, rest]), km)
    seasons = _krige(lasting[None], km) + varying[:12]
    return Correction(latitude, longitude, seasons, dict(zip(months, varying[12:], strict=True)))


def _candidates() -> tuple[np.ndarray, np.ndarray]:
    """The candidate covariances: the share of variance at each range, and that of noise."""
    shares, noises = [], []
    for local_range, noise, regional in product(range(len(_RANGES) - 1), _SHARES, _SHARES):
        share = np.zeros(len(_RANGES))
        share[local_range], share[-1] = (1 - noise) * (1 - regional), (1 - noise) * regional
        shares.append(share)
        noises.append(noise)
    return np.array(shares), np.array(noises)


def _krige(fields: np.ndarray, km: np.ndarray) -> np.ndarray:
    """Kriging weights, averaged over the candidate covariances by their likelihood.

    `fields` is shaped (fields, stations), NaN where missing, and `km` holds the distances between
    the stations. The result is shaped (fields, ranges, stations).
    """
    shares, noise = _candidates()
    covariance = np.tensordot(shares, np.exp(-km / _RANGES[:, None, None]), axes=1)
    covariance += noise[:, None, None] * np.eye(len(km))
    solved = np.zeros((len(noise), *fields.shape))
    log_likelihood = np.zeros((len(noise), len(fields)))
    present = np.isfinite(fields)
    for pattern in np.unique(present[present.any(axis=1)], axis=0):
        rows, columns = np.flatnonzero((present == pattern).all(axis=1)), np.flatnonzero(pattern)
        values = fields[np.ix_(rows, columns)]
        matrix = covariance[:, columns[:, None], columns]
        solution = np.linalg.solve(matrix, values.T[None]).swapaxes(1, 2)
        solved[:, rows[:, None], columns] = solution
        # Each field's own variance is integrated out. A field of zeros favours no candidate.
        is_informative = np.abs(values).max(axis=1) > 1e-9
        misfit = (solution * values).sum(axis=2)[:, is_informative]
        log_determinant = np.linalg.slogdet(matrix)[1][:, None]
        log_likelihood[:, rows[is_informative]] = -0.5 * (
            len(columns) * np.log(misfit) + log_determinant
        )
    posterior = np.exp(log_likelihood - log_likelihood.max(axis=0))
    posterior /= posterior.sum(axis=0)
    return np.einsum("cr,cf,cfs->frs", shares, posterior, solved, optimize=True)
