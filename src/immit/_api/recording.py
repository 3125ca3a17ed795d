"""A series' results as they come: kept in order, in its table, and in the journal beside that."""

import os
import time
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from immit.data.errors import ImmitError
from immit.data.guard import check_output, tell
from immit.data.shelf import Lazy, Stored, in_order, mapped, stored_like
from immit.fitting.progress import Progress
from immit.fitting.project import Project
from immit.fitting.result import FitResult
from immit.io.journal import Journal
from immit.series import running
from immit.series.conditions import Condition
from immit.series.following import Outcome
from immit.series.global_fit import GlobalFit
from immit.series.whole import SeriesFit
from immit.series.workers import Workers

if TYPE_CHECKING:
    from immit.report.series_table import Entry

# A table is written at most this often, in seconds, and takes at most this share of the time however long it grows.
_TABLE_EVERY, _TABLE_SHARE = 2.0, 1 / 30


class Record:
    """For projects of which those at `places` are fitted. It holds in memory no more than they do."""

    def __init__(
        self, projects: Sequence[Project], places: Sequence[int], table: str | os.PathLike[str] | None
    ) -> None:
        self._projects, self._places, self._table = projects, places, table
        self._rows: Stored[tuple[Project, Outcome | None]] = stored_like(projects)
        self._entries: Stored[Entry] = stored_like(projects)
        self._due = 0.0
        self.journal = Journal(table) if table else None
        if table:
            from immit.report.export.tables import TABLE_SUFFIXES, suffix_of

            suffix_of(table, TABLE_SUFFIXES)
            check_output(table, (project.data.source for project in projects))

    def fitted(
        self, projects: Sequence[Project], progress: Progress | None, workers: Workers | None, search: bool
    ) -> Iterator[Outcome]:
        """The outcome of each in turn, taken from the journal if that has it."""
        journal = self.journal
        done = journal.read(projects) if journal else {}
        if done:
            tell(f"Resuming: {len(done)} of {len(projects)} fits are done.")

        def noted() -> Iterator[tuple[int, Outcome]]:
            errors = bool(journal) or not projects[0].plan.is_global
            outcomes = running.fit_series(projects, progress, workers=workers, done=done, search=search, errors=errors)
            for place, outcome in outcomes:
                if journal and place not in done and isinstance(outcome, FitResult):
                    journal.add(projects[place], outcome)
                yield place, outcome

        return in_order(noted())

    def keep(self, outcomes: Iterator[Outcome]) -> None:
        """Take the outcome for each of the places."""
        for place, outcome in zip(self._places, outcomes, strict=True):
            self._pass_over(place)
            project = _with_outcome(self._projects[place], outcome)
            if isinstance(self._rows, Lazy) and isinstance(outcome, FitResult):
                # Or the errors would be worked out anew each time that the fit is taken from the shelf.
                _ = outcome.uncertainty
            self._rows.append((project, outcome))
            if self._table:
                from immit.report.series_table import entry_of

                self._entries.append(entry_of(place, project, outcome))
                if not project.plan.is_global and time.monotonic() > self._due:
                    self._write()

    def _pass_over(self, end: int) -> None:
        for place in range(len(self._rows), end):
            self._rows.append((self._projects[place], None))

    @cached_property
    def _conditions(self) -> list[Condition]:
        return SeriesFit(self._projects, ()).conditions

    def _write(self) -> None:
        from immit.report.export.tables import write_table
        from immit.report.series_table import table_of

        conditions, begun = self._conditions, time.monotonic()
        write_table(table_of(self._entries, conditions), self._table or "", "series")
        self._due = begun + max(_TABLE_EVERY, (time.monotonic() - begun) / _TABLE_SHARE)

    def stop(self) -> None:
        """At an interruption."""
        if self._table and self._entries and not self._projects[0].plan.is_global:
            self._write()
            tell(f"Stopped. {self._table} has the results so far; the same command goes on from there.")
        elif self._table:
            tell("Stopped. The same command goes on from here.")

    def finish(self, joint: GlobalFit | None) -> SeriesFit:
        self._pass_over(len(self._projects))
        if self.journal:
            self._write()
            self.journal.remove()
        return SeriesFit(mapped(lambda row: row[0], self._rows), mapped(lambda row: row[1], self._rows), joint)


def _with_outcome(project: Project, outcome: Outcome) -> Project:
    """A spectrum whose fit failed stays in the series, without a result."""
    if isinstance(outcome, ImmitError):
        return project.with_result(None)
    # A global fit may have made a parameter of a derived value.
    fitted: Project = outcome.project if outcome.is_global else project
    return fitted.with_fit(outcome)
