import sys
from types import SimpleNamespace

import pytest

from calibration.individuals import cache
from fishdown import cli
from fishery.loading import load

PERCH = """
format = 1
name = "Perch"
run = { years = 40, replicates = 8 }

[population]
counts = "fish"
first_age = 1
last_age = 8
survival = 0.6
maturity = { 2 = 0.1, 3 = 0.7, "4+" = 1.0 }
von_bertalanffy = { linf = 320, k = 0.3 }
weight = { log10_a = -5.2, b = 3.1 }

[recruitment]
curve = "ricker"
alpha = 6
beta = 0.0005

[gears.nets]
scales = "rate"
exploitation = 0.4
selectivity = { 1 = 0.02, 2 = 0.5, 3 = 1.0, 4 = 0.9, 5 = 0.7, "6+" = 0.5 }
meshes = [19]
cost = 1000
"""


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Fits are made afresh for each test session, and kept out of the user's cache."""
    folder = tmp_path_factory.mktemp("fits")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cache, "folder", lambda: folder)
        yield


@pytest.fixture
def perch_file(tmp_path, monkeypatch):
    """A species that no preset is like, with lengths but no [individuals] table."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "perch.toml").write_text(PERCH)
    return tmp_path / "perch.toml"


@pytest.fixture
def perch(perch_file):
    return load(perch_file)


@pytest.fixture(scope="session")
def swan():
    return load("swan-lake")


@pytest.fixture
def shell(monkeypatch, capsys, tmp_path):
    """Run a command line, split at its spaces, in this process and in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["fishdown", *line.split()])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        return SimpleNamespace(status=stopped.value.code, **capsys.readouterr()._asdict())

    return run
