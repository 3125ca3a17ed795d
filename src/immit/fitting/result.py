"""What a fit found."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from immit.data.arrays import Complex, Indices, Real
from immit.data.errors import ImmitError
from immit.data.numbers import Measured
from immit.data.shown import Shown
from immit.data.spectrum import Spectrum
from immit.fitting.pattern import Resolution, resolution_of
from immit.fitting.remedy import Remedy
from immit.fitting.spread import Spread

STATUSES = ("free", "fixed", "tied", "at-bound", "undetermined")
RIVAL_KINDS = ("equal", "better", "lowest")
# The first stage of a global fit, and the first word of its later ones.
GLOBAL = "global"
# Residuals below this share of the data are the rounding of exact data, or what the minimiser left.
_EXACT = 1e-7
# Misfits in per cent. Up to the first is what instruments and cells commonly leave; the second shows in a plot.
GOOD_MISFIT, POOR_MISFIT = 1.0, 3.0
# Errors that grow by less than this factor are not worth a word.
_NOTICED = 1.05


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
    # For a value that ran off upward: the data show only that it is above this. `value` is then a stand-in.
    above: float | None = None
    # The realistic error, or how to work it out. None where the plain one is shown.
    realistic: float | Callable[[], float] | None = field(default=None, compare=False, repr=False)

    @property
    def uncertainty(self) -> float | None:
        """The error to publish, as one standard deviation: `sd`, widened for the misfit unless the setting is plain."""
        if self.sd is None or self.realistic is None:
            return self.sd
        return self.realistic() if callable(self.realistic) else self.realistic

    @property
    def measured(self) -> Measured:
        """The value with its error and unit, which prints as 14.857 ± 0.089 mΩ."""
        return Measured(self.value, self.sd, self.uncertainty, self.unit, self.above)

    @property
    def relative_uncertainty(self) -> float | None:
        if (error := self.uncertainty) is None:
            return None
        return error / abs(self.value) if self.value else math.inf

    @property
    def relative_sd(self) -> float | None:
        if self.sd is None:
            return None
        return self.sd / abs(self.value) if self.value else math.inf


@dataclass(frozen=True)
class Rival:
    """Another minimum, which the fit did not take."""

    S: float
    values: Mapping[str, float]
    # "equal": the data cannot tell it from the fit. "better": a search beside a typed start found it.
    # "lowest": it has the lowest S, but its arcs are not in the written order.
    kind: str = "equal"


class Verdict(NamedTuple):
    """How well a circuit fits: `level` is "good", "fair", "poor" or "failed", and `words` say why."""

    level: str
    words: str

    def __str__(self) -> str:
        return f"{self.level}: {self.words}"


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Shown):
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
    # What to do about the warnings, the most useful first.
    remedies: tuple[Remedy, ...] = ()
    # The setting `uncertainty`: which errors `uncertainty` gives, here and in each estimate.
    uncertainty_kind: str = "plain"
    spread: Spread | None = None
    # The Project that was fitted, without this result; None if it has changed since. Untyped, since it holds results.
    project: Any = None

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.values.items())
        return f"<FitResult S={self.S:.6g}{'' if self.converged else ' NOT CONVERGED'}: {values}>"

    @property
    def first_stage(self) -> "FitResult":
        """The fit before any refit with other weights."""
        return self.stages[0] if self.stages else self

    @property
    def is_global(self) -> bool:
        """Whether this is one spectrum's part of a global fit."""
        return self.stage.startswith(GLOBAL)

    @property
    def values(self) -> dict[str, float]:
        return {name: each.value for name, each in self.parameters.items()}

    @property
    def sd(self) -> dict[str, float | None]:
        """Standard deviations. None if fixed, at a bound or undetermined, or if the fit did not converge."""
        return {name: each.sd for name, each in self.parameters.items()}

    @property
    def uncertainty(self) -> dict[str, float | None]:
        """The errors to publish, as standard deviations: `sd`, widened for the misfit. None where `sd` is."""
        return {name: estimate.uncertainty for name, estimate in self.parameters.items()}

    @property
    def uncertainty_covariance(self) -> Real:
        """The covariance that goes with `uncertainty`, laid out like `covariance`."""
        return self.spread.widened.covariance if self.spread and self.uncertainty_kind != "plain" else self.covariance

    @property
    def widening(self) -> str:
        """One sentence on how far the errors were widened, and why. It is "" if there are no errors."""
        factors = [(each.uncertainty or 0.0) / each.sd for each in self.parameters.values() if each.sd]
        if not factors:
            return ""
        if self.uncertainty_kind == "plain" or not self.spread:
            if self.patterned:
                return (
                    "The errors are the plain sd, and too small, as the residuals follow a pattern: "
                    "--uncertainty realistic allows for that."
                )
            return "The errors are the plain sd."
        if max(factors) < _NOTICED:
            return "The errors needed no widening: the misfit adds nothing to the plain sd."
        span = " to ".join(dict.fromkeys(f"{factor:.{int(factor < 9.95)}f}" for factor in (min(factors), max(factors))))
        return f"The errors include the misfit: they are {span} times the plain sd, as {self.spread.widened.cause}."

    def shown_as(self, kind: str) -> "FitResult":
        """The same fit, with its "realistic" or its "plain" errors as `uncertainty`."""
        return self if kind == self.uncertainty_kind else self.with_spread(self.spread, kind)

    def with_spread(self, spread: Spread | None, kind: str, **changes: Any) -> "FitResult":
        """The same fit, with this source of realistic errors, and any other changes."""

        def error(place: int) -> Callable[[], float] | None:
            return partial(spread.error, place) if spread and kind != "plain" else None

        parameters = {
            name: Estimate(of.value, of.sd, of.free, of.status, of.unit, of.role, of.above, error(place))
            for place, (name, of) in enumerate(self.parameters.items())
        }
        stages = tuple(stage.shown_as(kind) for stage in changes.pop("stages", self.stages))
        return replace(self, parameters=parameters, stages=stages, spread=spread, uncertainty_kind=kind, **changes)

    def predict(self, frequency: ArrayLike | None = None) -> Complex:
        """The fitted model's complex values at the fit level: at these frequencies in Hz, or at the fitted ones."""
        if frequency is None:
            return self.curve.values
        if self.project is None:
            raise ImmitError("this result's project has changed since the fit", "Fit again, and predict from that.")
        values = {name: self.parameters[name].value for name in self.project.model.names}
        predicted: Spectrum = self.project.with_values(values).simulate(np.atleast_1d(frequency))
        return predicted.values

    @property
    def correlation(self) -> dict[str, dict[str, float]]:
        """The correlation between each two free parameters that have an error."""
        known = [(i, name, each.sd) for i, (name, each) in enumerate(self.parameters.items()) if each.free and each.sd]
        return {
            row: {column: min(max(float(self.covariance[i, j]) / a / b, -1.0), 1.0) for j, column, b in known}
            for i, row, a in known
        }

    def sd_of(self, gradient: Mapping[str, float]) -> float | None:
        """The plain error of a function of the parameters, from its derivative by each. Other names are constants."""
        return self._propagated(gradient, self.covariance)

    def uncertainty_of(self, gradient: Mapping[str, float]) -> float | None:
        """As `sd_of`, for the error to publish."""
        return self._propagated(gradient, self.uncertainty_covariance)

    def _propagated(self, gradient: Mapping[str, float], covariance: Real) -> float | None:
        slopes = np.array(
            [gradient.get(name, 0.0) if each.status != "fixed" else 0.0 for name, each in self.parameters.items()]
        )
        used = np.flatnonzero(slopes)
        with np.errstate(all="ignore"):
            variance = float(slopes[used] @ covariance[np.ix_(used, used)] @ slopes[used])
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
    def misfit_percent(self) -> float:
        """The root mean square of |data − model|/|data|, in per cent, whatever the weighting.

        For real data, which may pass through zero, the sums of squares are divided.
        """
        size, gap = np.abs(self.data.values), np.abs(self.data.values - self.curve.values)
        if self.data.is_real or not size.all():
            return 100 * float(np.linalg.norm(gap) / (np.linalg.norm(size) or 1.0))
        return 100 * float(np.linalg.norm(gap / size)) / math.sqrt(len(size))

    @property
    def exact(self) -> bool:
        """Whether the data have no noise, and the model follows them."""
        return self.misfit < _EXACT

    @cached_property
    def resolution(self) -> Resolution:
        """The one measure of what these data can tell apart, given this fit's residuals."""
        rows = self.residuals[np.argsort(self.data.frequency, kind="stable")]
        return resolution_of(rows[:, np.isfinite(rows[0])], self.free_count, (_EXACT * self.weighted_size) ** 2)

    @property
    def patterned(self) -> bool:
        """Whether the misfit is above the noise: the residuals follow a pattern, beyond chance."""
        return self.resolution.patterned

    def tells_apart(self, S: float, extra: int = 1) -> bool:
        """Whether a fit of the same points with this higher S, and `extra` fewer parameters, is really worse."""
        return self.resolution.tells_apart(S - self.S, extra)

    @property
    def verdict(self) -> Verdict:
        """How well the circuit fits, in plain words."""
        if not self.converged:
            return Verdict("failed", "not converged")
        if self.dof <= 0:
            return Verdict("failed", "no points to spare")
        if not self.patterned:
            if self.misfit_percent > 3 * POOR_MISFIT:
                return Verdict("poor", "large scatter")
            if any(remedy.mask for remedy in self.remedies):
                return Verdict("fair", "but for some bad points")
            return Verdict("good", "exact" if self.exact else "down to the noise")
        if self.misfit_percent <= GOOD_MISFIT:
            return Verdict("good", "a slight pattern is left")
        if self.misfit_percent <= POOR_MISFIT:
            return Verdict("fair", "a pattern is left")
        return Verdict("poor", "the curve misses the data")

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
