"""The text of a project file to projects."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

from immit.data.errors import ImmitError, did_you_mean
from immit.data.source import Source
from immit.data.spectrum import Spectrum
from immit.fitting.origin import needed_plugins
from immit.fitting.project import Project
from immit.fitting.settings import SETTINGS, Settings
from immit.io.project_file import FORMAT, FORMAT_KEY
from immit.io.project_file.plugins import absent_plugins, lacking
from immit.io.project_file.results import read_result, with_result_tied
from immit.io.project_file.section import Section
from immit.io.project_file.series import read_series
from immit.io.project_file.spectra import read_data, read_mask
from immit.model.blueprint import NO_CIRCUIT, SLOT_NUMBERS, Blueprint
from immit.model.notation import choose_notation
from immit.model.parameters import Parameter
from immit.plugin.registry import registry

_FILE_KEYS = (FORMAT_KEY, "written_by", "series")
_PROJECT_KEYS = ("model", "settings", "parameters", "data", "result", "levm", "notes", "derive")
_SLOT_KEYS = ("slots", "mode", "atemp")
_MODEL_KEYS = ("circuit", "notation", "plugins")
_PARAMETER_KEYS = {
    "value": float,
    "free": bool,
    "lower": float,
    "upper": float,
    "tie": str,
    "above": str,
    "stands_for": str,
}
# Where the keys go that people write at the top of the file.
_HOMES = {**dict.fromkeys(SETTINGS, "settings"), **dict.fromkeys(_MODEL_KEYS, "model"), "file": "data"}


def read_projects(source: Source, need_model: bool = True) -> list[Project]:
    """All the projects of a file. Unless the model is needed, one whose plugin is absent comes without a circuit."""
    top = _top(source)
    tables = _project_tables(top)
    plan, left_out = read_series(top.table("series"), len(tables))
    # A file without the key was written by hand, for this release.
    first_format = top.get(FORMAT_KEY, int, FORMAT) == 1
    return [
        replace(
            _project(_migrated(table) if first_format else table, need_model), plan=plan, left_out=place in left_out
        )
        for place, table in enumerate(tables)
    ]


def _migrated(table: Section) -> Section:
    """A project of format 1, with the rules that it was saved under and that are now settings."""
    settings = table.table("settings").values
    kept = {"uncertainty": "plain"} if table.values.get("levm") else {}
    if str(settings.get("form", "rectangular")).lower() != "rectangular":
        kept["polar_weights"] = "levm"
    return replace(table, values={**table.values, "settings": kept | dict(settings)}) if kept else table


def read_spectra(source: Source) -> list[Spectrum]:
    """Only their data."""
    return [_data(table) for table in _project_tables(_top(source))]


def _top(source: Source) -> Section:
    if given := source.overrides.given():
        cause = f"a project states how its data are read, so {' and '.join(given).replace('_', ' ')} cannot be given"
        raise ImmitError(cause, "Those options are for data files.", file=source.name)
    top = Section.parse(source.text, source.name)
    version, writer = top.get(FORMAT_KEY, int, FORMAT), top.get("written_by", str, "a newer immit")
    if version > FORMAT:
        cause = f"the project has format {version}, from {writer[:40]}, and this immit reads up to format {FORMAT}"
        raise top.error(cause, "Upgrade immit to open it.", FORMAT_KEY)
    if version < 1:
        raise top.error(f"there is no project format {version}", f"Write {FORMAT_KEY} = {FORMAT}.", FORMAT_KEY)
    for key in top.values:
        if key in _HOMES:
            raise top.error(f"{key} is in no table", f"Put the line [{_HOMES[key]}] above it.", key)
    return top


def _project_tables(top: Section) -> list[Section]:
    if "projects" not in top:
        return [top.only((*_PROJECT_KEYS, *_FILE_KEYS, "projects"))]
    tables = top.only(("projects", *_FILE_KEYS)).tables("projects")
    if not tables:
        raise top.error("the file holds no project", "", "projects")
    return [table.only(_PROJECT_KEYS) for table in tables]


def _data(table: Section) -> Spectrum:
    data = read_data(table.table("data"))
    return data if data.name else data.replace(name=Path(table.file).stem)


def _project(table: Section, need_model: bool) -> Project:
    data, model = _data(table), table.table("model")
    if "circuit" not in model.only((*_MODEL_KEYS, *_SLOT_KEYS)):
        raise model.error("the project has no circuit", 'Under [model], add one such as circuit = "R0-p(R1,C1)".')
    named = model.items("plugins", str)
    try:
        settings = _settings(table.table("settings"))
        with model.blame("circuit"):
            project = Project(data, _blueprint(model, table.table("parameters")), settings=settings)
    except ImmitError as error:
        if absent := absent_plugins(named):
            if need_model:
                raise lacking(absent, error) from error
            return _without_model(data, table, absent)
        raise
    # A parameter that is written among the slots alone has its value there.
    slots, listed = model.table("slots"), table.table("parameters")
    project = project.with_values(
        {name: slots.finite(name) for name in slots.values if name in project.parameters and name not in listed}
    )
    project = replace(
        _with_parameters(project, listed),
        masked=read_mask(table.table("data"), len(data)),
        result=read_result(table.table("result")) if "result" in table else None,
        levm=table.get("levm", dict, {}),
        notes=tuple(table.items("notes", str)),
        derive=tuple(table.items("derive", str)),
    )
    _check_result(project, table)
    return with_result_tied(_with_other_plugins(project, named))


def _without_model(data: Spectrum, table: Section, absent: list[str]) -> Project:
    given, lost = table.table("settings"), "circuit is"
    if str(given.values.get("weighting", "modulus")) not in registry().weightings:
        given = replace(given, values={key: value for key, value in given.values.items() if key != "weighting"})
        lost = "circuit and weighting are"
    note = f"The plugin {', '.join(absent)} is absent, so the project's own {lost} not used."
    return Project(data, settings=_settings(given), masked=read_mask(table.table("data"), len(data)), notes=(note,))


def _settings(table: Section) -> Settings:
    for name, value in table.only(SETTINGS).values.items():
        with table.blame(name):
            SETTINGS[name].check(value)
    with table.blame():
        return Settings(**table.values)


def _blueprint(model: Section, parameters: Section) -> Blueprint:
    text, notation = model.get("circuit", str), model.get("notation", str, None)
    if (text, notation) == (NO_CIRCUIT.text, NO_CIRCUIT.notation):
        return NO_CIRCUIT
    if not text.strip().startswith("@"):
        for key in filter(model.__contains__, _SLOT_KEYS):
            raise model.error(f"a circuit string has no {key}", "That is for named circuits, such as @A.", key)
        with model.blame("notation"):
            choose_notation(text, notation)
        return Blueprint.parse(text, notation)
    if notation is not None:
        raise model.error("a named circuit has no notation", "Remove the line.", "notation")
    blueprint = replace(Blueprint.parse(text), mode=model.get("mode", int, 0), atemp=model.finite("atemp", 0.0))
    slots = model.table("slots").only(SLOT_NUMBERS)
    values = {
        name: _fields(parameters, name).finite("value", 0.0) for name in parameters.values if name in SLOT_NUMBERS
    }
    if "slots" not in model and not any(values.values()):
        return blueprint
    values |= {name: slots.finite(name) for name in slots.values}
    return replace(blueprint, slots=()).with_slots({SLOT_NUMBERS[name]: value for name, value in values.items()})


def _fields(table: Section, key: str) -> Section:
    """A parameter's table. A bare number is its value."""
    given = table.values[key]
    return table.inner(given if isinstance(given, dict) else {"value": given}, key).only(_PARAMETER_KEYS)


def _entries(table: Section, names: Collection[str], prefix: str = "") -> Iterator[tuple[str, Section, str]]:
    """Each name, with its table and key. TOML reads an unquoted CPE1.Q as the key Q of a table CPE1."""
    for key, value in table.values.items():
        name = prefix + key
        if name not in names and isinstance(value, dict) and any(each.startswith(f"{name}.") for each in names):
            yield from _entries(table.table(key), names, f"{name}.")
        else:
            yield name, table, key


def _with_parameters(project: Project, table: Section) -> Project:
    parameters: dict[str, Parameter] = {}
    known = dict(project.parameters)
    for name, fields in table.values.items():
        if isinstance(fields, dict) and "stands_for" in fields and name not in known:
            with table.blame(name):
                formula = _fields(table, name).get("stands_for", str)
                known[name] = Parameter(name, 1.0, unit=project.scope.term(formula).label, stands_for=formula)
    for name, holder, key in _entries(table, known):
        if name not in known:
            hint = f"{did_you_mean(name, project.parameters)} If its part is gone, delete the line."
            if project.blueprint.has_slots and name in SLOT_NUMBERS:
                hint = "If its part is absent, delete the line. A slot that is no parameter goes in model.slots."
            raise holder.error(f"the circuit has no parameter {name[:40]!r}", hint, key)
        if name in parameters:
            raise holder.error(f"{name} is given twice", "Keep one.", key)
        fields = _fields(holder, key)
        changes = {field: fields.get(field, _PARAMETER_KEYS[field]) for field in fields.values}
        with holder.blame(key):
            parameters[name] = replace(known[name], given="value" in changes, **changes)
            for other in parameters[name].depends_on:
                if other not in known:
                    cause = f"{name} depends on {other[:40]!r}, which is no parameter"
                    raise ImmitError(cause, did_you_mean(other, project.parameters))
    with table.blame():
        return replace(project, parameters={**project.parameters, **parameters})


def _check_result(project: Project, table: Section) -> None:
    """A result that claims to be current must be one of this model and these data."""
    result = project.current_result
    if result and not (
        set(project.model.names) <= result.parameters.keys()
        # A global fit's result has the constants of its laws too.
        and (result.is_global or result.parameters.keys() <= project.parameters.keys())
        and result.points.max() < len(project.data)
    ):
        raise table.error("the saved result does not fit the project", "Delete its tables, and fit again.", "result")


def _with_other_plugins(project: Project, named: list[str]) -> Project:
    """Another plugin may give the same name to another formula, so the result cannot be trusted."""
    needed = needed_plugins(project) if named else []
    gone = [name for name in named if name not in needed]
    if not gone or not project.result or not project.current_result:
        return project
    note = f"The saved fit used the plugin {', '.join(gone)}, whose parts now come from elsewhere. Fit again."
    return replace(project, result=replace(project.result, fingerprint=""), notes=(*project.notes, note))
