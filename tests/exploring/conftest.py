import json
import sys

import pytest

from fishdown.cli import main


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Run the command line in an empty folder. Gives its JSON or text, or the message of a mistake."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["fishdown", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        out, err = capsys.readouterr()
        assert (stopped.value.code or 0) == status, err
        if status:
            assert not out
            return err
        return json.loads(out, parse_constant=pytest.fail) if "--json" in arguments else out

    return run
