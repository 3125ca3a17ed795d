"""Past the first twenty, files are read behind the screen."""

import threading

import pytest

from immit.tui.session.files import Opener
from immit.tui.workbench import Workbench

COUNT = 30


@pytest.fixture
def names(folder):
    names = [f"s{place:02}.csv" for place in range(COUNT)]
    for place, name in enumerate(names):
        values = [(f, 10 + (100 + place) / (1 + 1j * f / 100)) for f in (1, 10, 100, 1e3, 1e4)]
        (folder / name).write_text(
            "f (Hz),Z' (Ohm),Z'' (Ohm)\n" + "".join(f"{f},{z.real},{z.imag}\n" for f, z in values)
        )
    return names


@pytest.fixture
def slow_disk(monkeypatch, names):
    """The last file is not read until this is set."""
    go, read = threading.Event(), Opener.read

    def slowly(opener, path):
        assert path != names[-1] or go.wait(60)
        return read(opener, path)

    monkeypatch.setattr(Opener, "read", slowly)
    return go


def test_the_first_screen_tells_how_far_the_reading_is(journey, names, slow_disk):
    @journey(*names)
    async def _(user):
        await user.sees("s00 1/20", "Reading 1 more file")
        slow_disk.set()
        await user.sees("s00 1/30", "Opened 30 spectra")
        assert [f"{each.name}.csv" for each in user.session.documents] == names


def test_a_late_file_that_cannot_be_read_is_named(journey, names, folder):
    (folder / names[25]).write_text("")

    @journey(*names)
    async def _(user):
        await user.sees("Opened 29 spectra")
        assert any("s25.csv" in problem for problem in user.bench.problems)


def test_fitting_all_waits_for_the_last_file_and_shows_its_progress(journey, names, slow_disk, monkeypatch):
    go, start = threading.Event(), Workbench.start

    def held_back(bench, label, work, done):
        start(bench, label, lambda progress: go.wait(60) and work(progress), done)

    monkeypatch.setattr(Workbench, "start", held_back)

    @journey(*names, opener=Opener("R0-p(R1,C1)"))
    async def _(user):
        user.send("F")
        try:
            await user.sees("Reading 1 more file")
        finally:
            # The pilot cannot end while a key is waiting.
            slow_disk.set()
            await user.bench.loaded()
        await user.sees("Fitting")
        go.set()
        await user.until(lambda: all(each.project.result for each in user.session.documents))
        found = [each.project.result.values["R1"] for each in user.session.documents]
        assert found == pytest.approx(range(100, 100 + COUNT))


def test_unsaved_work_is_offered_back_while_files_are_read(journey, names):
    @journey("azc.toml")
    async def _(user):
        await user.press("f")
        assert user.bench.recovery.flush()

    @journey(*names)
    async def _(user):
        await user.sees("unsaved work on")
        await user.press("r")
        await user.sees("The session is back")
        assert len(user.session.documents) == COUNT + 1
