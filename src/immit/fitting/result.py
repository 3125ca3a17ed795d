"""What a fit found."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from immit.data.arrays import Indices, Real
from immit.data.spectrum import Spectrum

STATUSES = ("free", "fixed", "tied", "at-bound", "undetermined")


@dataclass(frozen=True)
class Estimate:
    """One parameter after a fit. `sd` is None wherever no honest error exists."""

    value: float
    sd: float | None
    # Whether the fit adjusted it directly.
    free: bool
    # One of STATUSES.
    status: str
    unit: str = ""
    role: str = ""

    @property
    def relative_sd(self) -> float | None:
        if self.sd is None:
            return None
        return self.sd / abs(self.value) if self.value else math.inf


@dataclass(frozen=True)
class Rival:
    """Another minimum that fits about as well."""

    S: float
    values: Mapping[str, float]


@dataclass(frozen=True, eq=False, repr=False)
class FitResult:
    """The values, errors and statistics of a fit. A statistic that does not exist is None."""

    name: str
    circuit: str
    converged: bool
    # The sum of the squared weighted residuals.
    S: float
    dof: int
    parameters: Mapping[str, Estimate]
    # In the order of `parameters`: zero for a fixed one, NaN for one without an error.
    covariance: Real
    pdav: float | None
    pdrms: float | None
    warnings: tuple[str, ...]
    # The fitted points: their places in the project's data, and the data and the model there, at the fit level.
    points: Indices
    data: Spectrum
    curve: Spectrum
    # (data − model)/σ, and σ, with shape (points, 2). NaN in a column that is not fitted.
    residuals: Real
    sigma: Real
    evaluations: int = 0
    stage: str = "main"
    # The results of the stages before this one.
    stages: "tuple[FitResult, ...]" = ()
    rivals: tuple[Rival, ...] = ()
    # A digest of the problem that was solved, to tell when a project has moved on from its result.
    fingerprint: str = ""

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.values.items())
        return f"<FitResult S={self.S:.6g}{'' if self.converged else ' NOT CONVERGED'}: {values}>"

    @property
    def values(self) -> dict[str, float]:
        return {name: each.value for name, each in self.parameters.items()}

    @property
    def sd(self) -> dict[str, float | None]:
        """Standard deviations. None if fixed, at a bound or undetermined, or if the fit did not converge."""
        return {name: each.sd for name, each in self.parameters.items()}

    @property
    def correlation(self) -> dict[str, dict[str, float]]:
        """The correlation between each two free parameters that have an error."""
        known = [(i, name, each.sd) for i, (name, each) in enumerate(self.parameters.items()) if each.free and each.sd]
        return {
            row: {column: min(max(float(self.covariance[i, j]) / a / b, -1.0), 1.0) for j, column, b in known}
            for i, row, a in known
        }

    def sd_of(self, gradient: Mapping[str, float]) -> float | None:
        """The error of a function of the parameters, from its derivative by each. Other names are constants."""
        slopes = np.array(
            [gradient.get(name, 0.0) if each.status != "fixed" else 0.0 for name, each in self.parameters.items()]
        )
        used = np.flatnonzero(slopes)
        with np.errstate(all="ignore"):
            variance = float(slopes[used] @ self.covariance[np.ix_(used, used)] @ slopes[used])
        return math.sqrt(variance) if 0 < variance < math.inf else None

    @property
    def count(self) -> int:
        """K, the number of fitted values."""
        return int(np.isfinite(self.residuals).sum())

    @property
    def free_count(self) -> int:
        return self.count - self.dof

    @property
    def sigma_f(self) -> float | None:
        """√(S/dof): with modulus weighting, the typical relative residual."""
        return math.sqrt(self.S / self.dof) if self.dof > 0 else None

    @cached_property
    def weighted_size(self) -> float:
        """The length of the weighted data, against which √S is mere rounding or not."""
        return math.sqrt(np.nansum((np.abs(self.data.values)[:, None] / self.sigma) ** 2))

    @property
    def misfit(self) -> float:
        """The weighted residuals over the weighted data: a size that no scale or weighting changes much."""
        return math.sqrt(self.S) / self.weighted_size if self.weighted_size else 0.0

    @cached_property
    def autocorrelation(self) -> float:
        """Of residuals that are neighbours in frequency: near 0 for noise, and near 1 for a smooth misfit."""
        residuals = self.residuals[np.argsort(self.data.frequency, kind="stable")]
        return float(np.nansum(residuals[1:] * residuals[:-1])) / self.S if self.S else 0.0

    @property
    def chi2_per_point(self) -> float:
        """ZfitGUI's χ²/N."""
        return self.S / len(self.points)

    @property
    def fqf(self) -> float | None:
        """LEVM's fit quality factor, K·ln S + 2n."""
        return self.count * math.log(self.S) + 2 * self.free_count if self.S > 0 else None

    @property
    def aic(self) -> float | None:
        """K·ln(S/K) + 2n."""
        return None if self.fqf is None else self.fqf - self.count * math.log(self.count)

    @property
    def bic(self) -> float | None:
        """K·ln(S/K) + n·ln K."""
        return None if self.aic is None else self.aic + self.free_count * (math.log(self.count) - 2)

    @property
    def column_sd(self) -> tuple[float | None, float | None]:
        """LEVM's SD WR and SD WI: σF of each column by itself."""
        dof = len(self.points) - self.free_count
        a, b = (math.sqrt(s / dof) if dof > 0 and math.isfinite(s) else None for s in (self.residuals**2).sum(axis=0))
        return a, b

    @property
    def sse(self) -> float | None:
        """LEVM's SSE: 0 if all residuals are alike in size, 1 if one holds all of S."""
        if self.S <= 0 or self.count < 2:
            return None
        shares = self.residuals[np.isfinite(self.residuals)] ** 2 / self.S
        shares = shares[shares > 0]
        return 1 + float(shares @ np.log(shares)) / math.log(self.count)
