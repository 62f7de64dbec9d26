"""The tutorial's commands run in order, and print the lines that it shows. `...` is any text."""

import contextlib
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from tests.support.daemon import COMPILING_S
from tests.support.servers import HOST, Process, free_port, is_listening, need_program, wait_for

PAGE = (Path(__file__).parents[1] / "docs" / "tutorial.md").read_text(encoding="utf-8")
LEFT_RUNNING = ("mosquitto -p", "basepoint run", "basepoint feed")
SHOW_THE_PRESENT = ("basepoint status",)  # so they may need asking again


def steps():
    for block in re.findall(r"```console\n(.*?)```", PAGE, re.S):
        for step in re.split(r"^\$ ", block, flags=re.M)[1:]:
            line, *shown = step.splitlines()
            yield line, [".*".join(map(re.escape, each.split("..."))) for each in shown]


def test_the_tutorial_works_as_written(tmp_path, monkeypatch):
    port, printed = free_port(), {}
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BASEPOINT_BROKER", f"mqtt://{HOST}:{port}")
    monkeypatch.setenv("BASEPOINT_HTTP", f"{HOST}:{free_port()}")

    def command(line):
        program, *words = shlex.split(line.replace("1883", str(port)))
        if program == "basepoint":
            return [sys.executable, "-m", "basepoint", *words]
        return [need_program(program), *words, *(["-p", str(port)] if "_" in program else [])]

    def shows(line, patterns):
        done = subprocess.run(command(line), capture_output=True, text=True, timeout=COMPILING_S)
        assert done.returncode == 0, f"{line}\n{done.stderr}"
        printed[line] = done.stdout
        return all(re.search(f"^{each} *$", done.stdout, re.M) for each in patterns)

    with contextlib.ExitStack() as stack:
        running = []
        for number, (line, patterns) in enumerate(steps()):
            if line.startswith(SHOW_THE_PRESENT):
                wait_for(lambda x=line, y=patterns: shows(x, y), lambda x=line: printed[x])
            elif not line.startswith(LEFT_RUNNING):
                assert shows(line, patterns), f"{line}\n{printed[line]}"
            else:
                while "--no-shadow" in line and len(running) > 1:
                    running.pop().stop()
                process = Process(command(line), f"{number}.log", os.environ)
                running.append(stack.enter_context(process))
                process.wait_until(lambda: is_listening(port), "the broker")
                if line.startswith("basepoint run"):
                    process.wait_until(
                        lambda x=process: "dispatching" in x.log, line, timeout_s=COMPILING_S
                    )

    costs = [re.search(r"Total cost +(\S+)", text) for text in printed.values()]
    always_on, with_stops = (float(each[1].replace(",", "")) for each in costs if each)
    assert f"about {1 - with_stops / always_on:.0%} less" in PAGE
    assert (
        re.search(r"```text\n(.*?)```", PAGE, re.S)[1] in Path("examples/gensets.csv").read_text()
    )
