"""Measure speed and memory, and print the tables: `make benchmark`. Linux only."""

import argparse
import os
import platform
import re
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from eegdash.analysis.threads import cores
from eegdash.report.blocks import Table
from scripts.doc_tables import fill, markdown
from scripts.live import ROOT

PARTS = ("kernels", "pipeline", "release", "browser", "check", "service", "cohorts", "export", "features")


def machine() -> str:
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()) or [platform.machine()]
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "antropy", "NeuroKit2", "EntropyHub"))
    return f"Measured on {cores()} cores of an {names[0]}, with Python {platform.python_version()}, {libraries}."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds ahepa/ and apava/")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--write", action="store_true", help="put the tables into docs/performance.md too")
    arguments, page = parser.parse_args(), ROOT / "docs" / "performance.md"
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    print(machine())
    for name in arguments.only:
        part = import_module(f"benchmarks.{name}")
        rows = list(part.rows(arguments.data.resolve()))
        print(f"\n{markdown(Table('', part.HEADER, rows))}", flush=True)
        if arguments.write:
            # The last column holds the project's own targets, which a user does not need.
            table = markdown(Table("", part.HEADER[:-1], [row[:-1] for row in rows]))
            page.write_text(fill(page.read_text("utf-8"), {name: table, "machine": machine()}), "utf-8")


if __name__ == "__main__":
    main()
