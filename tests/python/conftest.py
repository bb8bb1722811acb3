"""These tests run in a fresh environment that has the built wheel. $PRICEGATE is the command."""

import os
import subprocess

import pytest


@pytest.fixture(scope="session")
def command():
    def run(*arguments):
        words = [os.environ["PRICEGATE"], *map(str, arguments)]
        return subprocess.run(words, check=True, capture_output=True, text=True).stdout

    return run


@pytest.fixture(scope="session")
def market(command, tmp_path_factory):
    path = tmp_path_factory.mktemp("market") / "market.csv"
    command("generate", "--events", 6_000, "--symbols", 20, "--out", path)
    return path
