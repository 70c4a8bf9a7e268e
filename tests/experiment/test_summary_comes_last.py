"""A plain `snakemake` ends with the summary, under a heading, wherever its output goes."""

import os
import pty
import subprocess
from contextlib import suppress

from experiments import ONCE, TIMEOUT, command, snakemake

from spptw.workspace import init

HEADING = " Summary ".center(72, "=")
CONFIG = {
    "name": "x",
    "algorithms": ["lc"],
    "families": [{"name": "G", "generator": "acyclic", "customers": 4}],
    "timing": ONCE,
}


def summary(folder):
    return (folder / "reports" / "x" / "summary.txt").read_text("utf-8")


def on_a_terminal(folder):
    screen, terminal = pty.openpty()
    env = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
    words = command(folder, CONFIG)
    process = subprocess.Popen(words, cwd=folder, env=env, stdout=terminal, stderr=terminal)
    os.close(terminal)
    printed = b""
    with open(screen, "rb", 0) as file, suppress(OSError):  # Linux raises it at the end
        while more := file.read(4096):
            printed += more
    assert process.wait(TIMEOUT) == 0
    return printed.decode().replace("\r\n", "\n")


def test_after_a_run_and_with_nothing_to_do(tmp_path):
    init(tmp_path)
    with (tmp_path / "Snakefile").open("a") as file:
        file.write('\n\nonsuccess:\n    print("the workspace\'s own line")\n')
    piped = snakemake(tmp_path, CONFIG, env={"PYTHONUNBUFFERED": ""})
    assert "the workspace's own line" in piped
    assert piped.endswith(f"\n\n{HEADING}\n{summary(tmp_path)}")
    shown = on_a_terminal(tmp_path)
    assert "Nothing to be done" in shown
    assert shown.endswith(f"\n\x1b[1m{HEADING}\x1b[0m\n{summary(tmp_path)}")


def test_after_snakemakes_report_of_a_failure(tmp_path):
    init(tmp_path)
    broken = {"name": "broken", "command": "false {instance}"}
    printed = snakemake(tmp_path, CONFIG | {"algorithms": [broken]}, status=1)
    assert "1 wrong or in error" in summary(tmp_path)
    assert "Error in rule check" in printed
    assert printed.endswith(f"\n\n{HEADING}\n{summary(tmp_path)}")
