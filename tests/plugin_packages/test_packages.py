"""Circuits S and T as users meet them: installed, or absent."""

import ast
import json
import runpy
import tomllib
from importlib import import_module

import pytest
from levm_files import OMEGA, levm_file, rows_of
from support import ROOT, run

import immit
from immit.plugin.registry import Registry, registry

PACKAGES = sorted((ROOT / "plugins").glob("immit-*"))
SLOTS = {
    "S": {1: 200, 3: 1000, 4: 1e-4, 5: 0.9, 6: 500, 7: 20, 29: 10},
    "T": {1: 1e-4, 2: 1e-11, 3: 1e-8, 4: 1e-10, 5: 0.25},
}
CHOICES = {"S": {20: 2}, "T": {}}


def write_levm(folder, letter):
    """Exact data, with start values that are a tenth off."""
    exact = {f"P{slot}": value for slot, value in (SLOTS[letter] | CHOICES[letter]).items()}
    z = immit.project(immit.Spectrum(OMEGA / 6.283185307179586, OMEGA), f"@{letter}", exact).simulate().values
    start = {slot: 0.9 * value for slot, value in SLOTS[letter].items()} | CHOICES[letter] | {32: 1}
    file = folder / "user.levm"
    file.write_text(levm_file(start, dict.fromkeys(SLOTS[letter], 1), rows_of(OMEGA, z), FUN=letter, IRCH=3))
    return file


@pytest.fixture
def uninstall(fresh_registry, monkeypatch):
    def forget():
        monkeypatch.setattr("immit.plugin.registry.Registry", lambda: Registry(installed=False))
        registry.cache_clear()

    return forget


@pytest.mark.parametrize("letter", "ST")
def test_a_levm_file_fits_or_says_what_to_install(letter, tmp_path, uninstall):
    file, project = write_levm(tmp_path, letter), tmp_path / "saved.toml"
    status, out, _ = run("fit", file, "--json")
    found = json.loads(out)["fits"][0]["parameters"]
    assert status == 0
    assert {slot: found[f"P{slot}"]["value"] for slot in SLOTS[letter]} == pytest.approx(SLOTS[letter], rel=1e-6, abs=0)
    immit.save(immit.load(file), project)

    uninstall()
    for arguments in (["fit", file], ["fit", project], ["circuits", letter], ["simulate", "-c", f"@{letter}"]):
        status, out, err = run(*arguments)
        assert (status, out) == (2, "")
        assert f"immit-circuit-{letter.lower()}" in err
        assert "install" in err.lower()


@pytest.mark.parametrize("letter", "ST")
def test_the_example_simulates(letter):
    status, out, _ = run("simulate", "--circuit", f"@{letter}", "--json")
    (spectrum,) = json.loads(out)["spectra"]
    assert status == 0
    assert min(spectrum["real"]) > 0 > max(spectrum["imag"])


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.name)
def test_only_the_public_api_is_used(package):
    for file in [*package.glob("src/**/*.py"), *package.glob("tests/*.py")]:
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                assert not [each.name for each in node.names if each.name.startswith("immit.")], file
            elif isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "immit":
                assert node.module in ("immit", "immit.plugin"), file
                assert {each.name for each in node.names} <= set(import_module(node.module).__all__), file
            elif isinstance(node, ast.Attribute):
                assert not node.attr.startswith("_"), file
                assert getattr(node.value, "id", "") != "immit" or node.attr in immit.__all__, file


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.name)
def test_no_index_is_asked_for_immit(package):
    project = tomllib.loads((package / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert [each for each in project["dependencies"] if "immit" in each.lower()] == []


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.name)
def test_the_commands_in_the_readme_run(package, tmp_path, monkeypatch):
    docs = runpy.run_path(str(ROOT / "tests" / "docs" / "test_docs.py"))
    monkeypatch.chdir(tmp_path)
    blocks = docs["blocks"](package / "README.md")
    assert blocks
    for _, text in blocks:
        docs["run_shell"](text)
