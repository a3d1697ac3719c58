import ast
import os
import shutil
import subprocess
import sys
from importlib import metadata

from packaging.utils import canonicalize_name

from tests.support.places import EXAMPLES, OSNOWA, ROOT
from tests.support.requirements import REQUIREMENTS

FOLDERS = ("app", "core", "formats", "geodesy", "jobs", "migrations", "models", "surveys")


def test_an_installed_copy_is_whole_and_only_osnowa(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, source)
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--no-compile", "--target", site, source], check=True)
    assert {entry.name.partition("-")[0] for entry in site.iterdir()} == {"osnowa", "bin"}

    def files(folder):
        return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}

    expected = files(source / "app") | {f"{name}/{path}" for name in FOLDERS[1:] for path in files(source / name)}
    assert files(site / "osnowa") == expected
    environment = os.environ | {"PYTHONPATH": str(site)}
    for command in (["adjust", EXAMPLES / "trilateration.gkf"], ["report", "trilateration", "-o", "report.html"]):
        subprocess.run([*OSNOWA, *command], env=environment, check=True, capture_output=True)
    assert "1249.9811" in (tmp_path / "report.html").read_text(encoding="utf-8")


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_every_imported_library_is_declared():
    """One that only comes with another library has no bound of ours, and may stop coming."""
    files = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
    packages = {package for path in files for package in imported_packages(path)}
    libraries = packages - sys.stdlib_module_names - {"osnowa", "_typeshed"}
    providers = metadata.packages_distributions()
    imported = {canonicalize_name(providers[library][0]) for library in libraries}
    assert imported - {canonicalize_name(requirement.name) for requirement in REQUIREMENTS} == set()
