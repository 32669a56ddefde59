import json

import pytest

from ptportal.cli import main


@pytest.fixture
def ptportal(capsys):
    def run(*arguments):
        return (main([str(argument) for argument in arguments]), *capsys.readouterr())

    return run


@pytest.fixture
def score(ptportal):
    def run(*arguments):
        code, out, err = ptportal("score", *arguments, "--format", "json")
        assert code == 0, err
        return json.loads(out)

    return run
