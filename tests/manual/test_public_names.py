"""What `import fishdown` promises."""

import subprocess
import sys

import fishdown

PROMISED = {
    "InputError",
    "Lake",
    "Result",
    "Study",
    "calibrate",
    "compare",
    "extend",
    "fit",
    "load",
    "matrix",
    "open_results",
    "run",
}


def test_every_promised_name_is_there_and_documented():
    assert set(fishdown.__all__) >= PROMISED
    assert all(getattr(fishdown, name).__doc__ for name in fishdown.__all__)


def test_a_script_named_like_a_package_is_told_so(tmp_path):
    (tmp_path / "experiments.py").write_text(
        "import fishdown\nif __name__ == '__main__':\n    fishdown.run\n"
    )
    done = subprocess.run([sys.executable, "experiments.py"], cwd=tmp_path, capture_output=True, text=True)
    assert "experiments.py hides a package that fishdown needs" in done.stderr
