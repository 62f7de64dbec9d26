import os
import subprocess
import sys

FIRST_WINDOWS = """
import basepoint
from basepoint.model.problem import Problem

Problem.first(basepoint.load_fleet("walters3"), 850)
"""


def test_compiling_is_announced_through_a_pipe_and_loading_is_silent(tmp_path):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, "-c", FIRST_WINDOWS]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        return done.stdout, done.stderr.count("is compiling"), done.stderr.count("\n")

    assert [run(), run()] == [("", 1, 1), ("", 0, 0)]
