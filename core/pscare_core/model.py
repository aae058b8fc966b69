"""The criterion and its constants: everything that F depends on, but the matches."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from numbers import Integral
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from pscare_core.errors import ChangedSettingsError

Criterion = Literal["mixture", "two-part", "sports"]

LARGEST_MARGIN = 20.0
"""In logits. No match counts for more."""

_RIDGE_VARIANCE = 100.0  # The `two-part` ridge, 0.005 ‖θ‖².


class ItemCovariate(NamedTuple):
    """A number about an item that may change. It is `center` until it is set."""

    center: float = 0.0
    scale: float = 1.0


@dataclass(frozen=True)
class Model:
    """A `Detector`'s arguments, checked."""

    criterion: Criterion
    items: list[str] | None
    covariates: dict[str, list[float]]
    covariate_names: list[str]
    features: dict[str, float]
    item_covariates: dict[str, ItemCovariate]
    horizon: int
    min_segment: int
    item_prior_sd: float
    home_prior_sd: float
    covariate_prior_sd: float
    correction_window: int
    candidate_budget: int

    def __post_init__(self) -> None:
        self._check_numbers()
        self._check_columns()
        if self.criterion not in get_args(Criterion):
            raise ValueError(
                f"criterion is {self.criterion!r}, not 'mixture' or 'two-part' or 'sports'"
            )
        if self.two_part and len(self.items or ()) < 2:
            raise ValueError("the two-part criterion needs `items`, a roster of two or more")
        if self.two_part and (self.features or self.item_covariates):
            raise ValueError("features and item_covariates need the mixture criterion")

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> "Model":
        """Undo `state`."""
        varying = {name: ItemCovariate(*pair) for name, pair in state["item_covariates"].items()}
        return cls(**{**state, "item_covariates": varying})

    def state(self) -> dict[str, Any]:
        """Plain data, for a page."""
        return asdict(self)

    def require_same(self, given: "Model") -> None:
        """Raise `ChangedSettingsError` unless state saved under this model suits the one given."""
        for name in (field.name for field in fields(self)):
            saved, wanted = getattr(self, name), getattr(given, name)
            if saved != wanted:
                values = "" if isinstance(saved, dict | list) else f" ({saved}, not {wanted})"
                raise ChangedSettingsError(f"the state was computed with other {name}{values}")

    @property
    def two_part(self) -> bool:
        """Whether this is the paper's criterion."""
        return self.criterion == "two-part"

    @property
    def sports(self) -> bool:
        """Whether margins and breaks count."""
        return self.criterion == "sports"

    @property
    def loss_weight(self) -> float:
        """c: the paper counts the loss in bits."""
        return math.log2(math.e) if self.two_part else 1.0

    @property
    def length_weight(self) -> float:
        """(n + d − 1) / 2 for `two-part`, and otherwise 0."""
        parameters = len(self.items or ()) + len(self.covariate_names) - 1
        return parameters / 2 if self.two_part else 0.0

    @property
    def penalty(self) -> float:
        """ln H, which each segment pays."""
        return math.log(self.horizon)

    @property
    def item_variance(self) -> float:
        """σ² of an item's column."""
        return _RIDGE_VARIANCE if self.two_part else self.item_prior_sd**2

    @property
    def shared_variances(self) -> list[float]:
        """σ² of the other columns: home, fixed covariates, features and item covariates."""
        fixed = 0 if self.two_part else len(self.covariate_names)
        count = fixed + len(self.features) + len(self.item_covariates)
        return [self.home_prior_sd**2, *[self.covariate_prior_sd**2] * count]

    def variances(self, columns: int) -> NDArray[np.float64]:
        """σ² of the first columns: the shared ones, and then items."""
        variance = np.full(columns, self.item_variance)
        variance[: len(self.shared_variances)] = self.shared_variances
        return variance

    def _check_numbers(self) -> None:
        for name, least in (
            ("horizon", 1),
            ("min_segment", 1),
            ("correction_window", 0),
            ("candidate_budget", 1),
        ):
            value = getattr(self, name)
            if not isinstance(value, Integral) or value < least:
                raise ValueError(f"{name} is {value!r}, not a whole number of at least {least}")
            object.__setattr__(self, name, int(value))
        if self.candidate_budget < 4 * (self.correction_window + self.min_segment):
            raise ValueError(
                "candidate_budget must be at least 4 × (correction_window + min_segment)"
            )
        for name in ("item_prior_sd", "home_prior_sd", "covariate_prior_sd"):
            if not 1e-3 <= getattr(self, name) <= 100:
                raise ValueError(f"{name} must be between 0.001 and 100")

    def _check_columns(self) -> None:
        for item, row in self.covariates.items():
            if len(row) != len(self.covariate_names):
                raise ValueError(
                    f"{item!r} has {len(row)} covariates, not {len(self.covariate_names)}"
                )
            for name, value in zip(self.covariate_names, row, strict=True):
                if not math.isfinite(value):
                    raise ValueError(f"covariate {name!r} of {item!r} is {value}")
        names = [*self.covariate_names, *self.features, *self.item_covariates]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"{name!r} names more than one covariate or feature")
        units = {name: (0.0, scale) for name, scale in self.features.items()}
        for name, (center, scale) in {**units, **self.item_covariates}.items():
            if not (math.isfinite(center) and 0 < scale < math.inf):
                raise ValueError(f"{name!r} needs a finite center and a positive scale")
