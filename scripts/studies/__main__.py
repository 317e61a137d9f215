"""Runs a study's sweep, prints its tables, and writes its plot beside the sweep's report."""

import argparse
import importlib
import sys
from pathlib import Path

from .sweep import STUDIES, Study


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/study", description=__doc__)
    parser.add_argument("name", choices=sorted(file.stem for file in STUDIES.glob("*.json")))
    parser.add_argument("-o", "--output", type=Path, help="the folder (default: out/NAME)")
    parser.add_argument("--matrix", type=Path, help="your own copy of the study's matrix")
    parser.add_argument("--jobs", type=int, default=2, help="runs at a time (default: 2)")
    args = parser.parse_args()
    study = Study(args.name, args.output or Path("out", args.name), args.jobs)
    study.sweep(args.matrix or STUDIES / f"{args.name}.json")
    importlib.import_module(f"studies.{args.name.replace('-', '_')}").describe(study)
    print(f"Report: {study.folder / 'sweep/report.html'}")
    return 0


sys.exit(main())
