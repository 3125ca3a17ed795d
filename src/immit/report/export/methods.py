"""A paragraph on how the fits were made, to paste into a paper."""

from collections.abc import Iterable

from immit.analysis.derived import derived
from immit.data.numbers import engineering
from immit.data.spectrum import AXES
from immit.data.version import __version__
from immit.report.blocks import Block, Heading, Note
from immit.series.whole import SeriesFit

_REFERENCES = {
    "cnls": "J. R. Macdonald and L. D. Potter, Solid State Ionics 24 (1987) 61",
    "reml": "H. D. Patterson and R. Thompson, Biometrika 58 (1971) 545, doi:10.1093/biomet/58.3.545",
    "C_HsuMansfeld": "C. H. Hsu and F. Mansfeld, Corrosion 57 (2001) 747, doi:10.5006/1.3280607",
    "C_Brug": "G. J. Brug and others, J. Electroanal. Chem. 176 (1984) 275, doi:10.1016/S0022-0728(84)80324-1",
}
_LEVELS = {"Z": "impedance", "Y": "admittance", "M": "modulus function", "E": "permittivity", "C": "capacitance"}


def methods(series: SeriesFit) -> list[Block]:
    """The circuit, the weighting, the window, the kind of errors, the version and the references."""
    fits = list(series.fits())
    cited: list[str] = []

    def cite(key: str) -> str:
        cited.append(key)
        return f"[{len(cited)}]"

    first = fits[0][1].data
    ends = [float(pick(pick(result.data.frequency) for _, result in fits)) for pick in (min, max)]
    window = " to ".join(engineering(end, AXES[first.axis], 3) for end in ends)
    what = "data" if first.is_real else _either(_LEVELS[result.data.level] for _, result in fits) + " data"
    masked = sum(len(project.masked) for project, _ in fits)
    sentences = [
        f"The {what} from {window} were fitted to the circuit {_either(result.circuit for _, result in fits)} by "
        f"{'' if first.is_real else 'complex '}nonlinear least squares {cite('cnls')}, with "
        f"{_either(project.settings.weighting for project, _ in fits)} weighting, in immit {__version__}.",
        f"{masked} point{' was' if masked == 1 else 's were'} left out." * bool(masked),
        "The root mean square misfit was "
        + " to ".join(dict.fromkeys(f"{pick(result.misfit_percent for _, result in fits):.2g}" for pick in (min, max)))
        + " %.",
    ]
    if any(result.is_global for _, result in fits):
        common = [f"{name} shared" for name in series.plan.shared]
        common += [f"{name} following {law}" for name, law in series.plan.laws.items()]
        sentences.append(f"All spectra were fitted together{', with ' * bool(common)}{', '.join(common)}.")
    if all(result.uncertainty_kind == "plain" for _, result in fits):
        sentences.append(
            "Errors are one standard deviation from the fit's covariance, which assumes independent noise."
        )
    else:
        sentences.append(
            "Errors are one standard deviation, and include the misfit: the residuals were modelled as noise plus a "
            f"correlated part by restricted likelihood {cite('reml')}, and that model was carried through the fit."
        )
    names = {value.name.partition("(")[0] for value in derived(*fits[0])}
    formulas = [
        f"{who} {cite(key)}" for key, who in (("C_HsuMansfeld", "Hsu and Mansfeld"), ("C_Brug", "Brug")) if key in names
    ]
    sentences.append(f"Effective capacitances follow {' or '.join(formulas)}." * bool(formulas))
    laws = [trend.law.written for trend in series.trends if trend.law and not trend.law.source]
    sentences.append(
        f"{'; '.join(laws)} was fitted to the values, weighted by their errors and their scatter." * bool(laws)
    )
    references = [Note(f"[{number}] {_REFERENCES[key]}.") for number, key in enumerate(cited, 1)]
    return [Heading("Methods"), " ".join(filter(None, sentences)), *references]


def _either(words: Iterable[str]) -> str:
    return " or ".join(dict.fromkeys(words))
