"""Reads the code blocks of a page of the manual, and follows them as a reader would.

A block that follows the words "save this as `NAME`:" is a file. An `sh` block holds commands, which
must succeed. A `console` block holds commands after "$ ", each followed by what it prints.
"""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

DOCS = Path(__file__).resolve().parents[2] / "docs"

SETTING_UP = "Get the commands"
ON_A_CLUSTER = "Send it to a cluster"


@dataclass(frozen=True)
class Block:
    section: str
    language: str
    text: str
    file: str | None


def blocks(page):
    found = []
    for section in re.split(r"^## ", (DOCS / page).read_text(), flags=re.MULTILINE):
        pattern = r"(?:[Ss]ave\s+this\s+as\s+`([^`]+)`:\n\n)?^```(\w*)\n(.*?)^```$"
        for file, language, text in re.findall(pattern, section, re.MULTILINE | re.DOTALL):
            found.append(Block(section.partition("\n")[0], language, text, file or None))
    return found


def shell(commands, folder, environment):
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", commands],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, f"{commands}\n{done.stderr}"
    return done.stdout


def comparable(output):
    """Without times, the padding around them, and the last digits, which NumPy may change."""
    output = re.sub(r"\b\d[\d.e+-]* (ns|us|ms|s)\b", "TIME", output)
    output = re.sub(r"\d+\.\d{12,}", lambda number: f"{float(number[0]):.10g}", output)
    return [" ".join(line.split()) for line in output.splitlines()]


def follow(block, folder, environment):
    if block.file:
        (folder / block.file).write_text(block.text)
    elif block.language == "sh":
        shell(block.text, folder, environment)
    else:
        assert (block.language, block.text[:2]) == ("console", "$ "), block
        for example in re.split(r"^\$ ", block.text, flags=re.MULTILINE)[1:]:
            command, _, shown = example.partition("\n")
            assert comparable(shell(command, folder, environment)) == comparable(shown), command
