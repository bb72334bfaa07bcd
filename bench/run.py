#!/usr/bin/env python3
"""Runs the named benchmarks, or all of them, and prints one table."""
from __future__ import annotations

import argparse
import importlib
from pathlib import Path

VERDICTS = {True: "yes", False: "NO", None: ""}


def main() -> None:
    known = sorted(path.stem for path in Path(__file__).parent.glob("*.py")
                   if "\ndef measure(" in path.read_text())
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(known))
    names = parser.parse_args().names or known
    for name in set(names) - set(known):
        parser.error(f"there is no benchmark '{name}'; choose from {', '.join(known)}")
    print("| Workload | Measured | Target | Met |\n|---|---|---|---|", flush=True)
    for name in names:
        for row in importlib.import_module(name).measure():
            print(f"| {row.workload} | {row.measured} | {row.target} | {VERDICTS[row.met]} |", flush=True)


if __name__ == "__main__":
    main()
