"""Where the items stand, and the distances between those sites."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from relistan.errors import InputError, suggest
from relistan.families.interface import shown
from relistan.families.lifetimes.options import Distance, Roles
from relistan.study.labels import match_label, sort_labels
from relistan.study.table import Table

MAX_SITES = 10_000
MAX_CORRELATED_SITES = 1_500


@dataclass(frozen=True)
class Sites:
    """`position` is site x axis, in the table's units. An axis that does not wrap has an infinite period."""

    labels: list[str]
    axes: list[str]
    position: np.ndarray
    scale: np.ndarray
    period: np.ndarray

    def __len__(self) -> int:
        return len(self.labels)

    def lag(self, axis: int, difference: np.ndarray) -> np.ndarray:
        """The scaled distance along one axis, by the shorter way round."""
        along = np.abs(difference) % self.period[axis]
        return np.minimum(along, self.period[axis] - along) / self.scale[axis]

    def distances(self) -> np.ndarray:
        return np.sqrt(sum(self.lag(axis, x[:, None] - x) ** 2 for axis, x in enumerate(self.position.T)))


def _geometry(axes: list[str], distance: Distance) -> tuple[np.ndarray, np.ndarray]:
    if len(distance.scale) not in (0, 1, len(axes)):
        raise InputError(f"key 'model.distance.scale' needs one number for each of the {len(axes)} coordinates.")
    period = np.full(len(axes), np.inf)
    for name, length in distance.wrap.items():
        if (axis := match_label(name, axes)) is None:
            raise InputError(f"key 'model.distance.wrap': '{name}' is not a coordinate. {suggest(name, axes)}")
        period[axes.index(axis)] = length
    return np.broadcast_to(distance.scale or 1.0, len(axes)), period


@lru_cache(maxsize=16)  # every variant of a study reads the same columns
def _coordinate(table: Table, axis: str) -> np.ndarray:
    return table.numbers(axis)


def _points(table: Table, axes: list[str], period: np.ndarray | float) -> np.ndarray:
    points = np.array([_coordinate(table, axis) for axis in axes]).reshape(len(axes), len(table)).T
    return np.where(np.isinf(period), points, points % np.where(np.isinf(period), 1, period))


def site_positions(table: Table, axes: list[str], site: np.ndarray, period: np.ndarray | float = np.inf) -> np.ndarray:
    """Each site's values of these columns, on which its rows must agree."""
    points = _points(table, axes, period)
    position = points[np.unique(site, return_index=True)[1]]
    for axis, same in zip(axes, (points == position[site]).T, strict=True):
        table.require(same, axis, "an earlier row puts this site elsewhere. Give each site one position")
    return position


def read_sites(table: Table, roles: Roles, distance: Distance) -> tuple[Sites, np.ndarray]:
    """The sites and each row's own. Without names, rows at one point share a site."""
    axes = roles.coordinates
    scale, period = _geometry(axes, distance) if axes else (np.ones(0), np.ones(0))
    if roles.site:
        names = table.labels(roles.site)
        labels = sort_labels(names)
        place = {name: i for i, name in enumerate(labels)}
        site = np.array([place[name] for name in names.tolist()])
        position = site_positions(table, axes, site, period)
    elif axes:
        position, site = np.unique(_points(table, axes, period), axis=0, return_inverse=True)
        labels = [":".join(map(shown, point)) for point in position.tolist()]
    else:
        labels, position, site = [""], np.zeros((1, 0)), np.zeros(len(table), int)
    return Sites(labels, axes, position, scale, period), site


def check_sites(sites: Sites, kind: str) -> None:
    """Whether these sites can carry effects of this kind."""
    is_correlated = kind != "independent"
    if is_correlated and not sites.axes:
        raise InputError(f"key 'model.sites': {kind} needs the sites' positions. Name them in `data.coordinates`.")
    if len(sites) < 2 or (is_correlated and not np.ptp(sites.position, axis=0).any()):
        raise InputError("key 'model.sites': there is only one site. Name `data.site`, or set `sites: none`.")
    if len(sites) > (limit := MAX_CORRELATED_SITES if is_correlated else MAX_SITES):
        raise InputError(
            f"key 'model.sites': there are more than {limit:,} sites, the limit for {kind} effects. "
            "Group them into districts, or round the coordinates."
        )
