"""Runs the programs as a user would."""

import json
import os
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("SLAMLAB_BIN", ROOT / "build" / "bin"))


def run(program, *arguments, status=0, **options):
    command = [BIN / program, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert result.returncode == status, result.stdout + result.stderr
    return result


def refused(program, *arguments, status=2, **options):
    """The one error message of a call that has to fail."""
    stderr = run(program, *arguments, status=status, **options).stderr
    assert stderr.count("error:") == 1, stderr
    return stderr


def says(text, phrase):
    """Whether the phrase stands there whole: "0 loops" is no part of "10 loops"."""
    return re.search(rf"(?<![\w.-]){re.escape(phrase)}(?!\w)", text) is not None


def score(*arguments):
    return json.loads(run("slameval", *arguments, "--json").stdout)


def write_json(path, content):
    path.write_text(json.dumps(content))
    return path
