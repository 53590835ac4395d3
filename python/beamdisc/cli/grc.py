"""Open GNU Radio Companion with our blocks on its path."""

import argparse
import os
import shutil
import sys
from pathlib import Path

from ..formats.values import choice
from ..installation.folders import data_folder, example_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "flowgraphs", nargs="*", metavar="FILE", help="or an example's name, which is copied here"
    )
    parser.add_argument("--list", action="store_true", help="name the examples, and where they are")


def _file_for(name: str, examples: dict[str, Path]) -> str:
    """Companion writes beside the file that it opens, so an example is opened as a copy."""
    if Path(name).is_file():
        return name
    example = examples[choice(name.removesuffix(".grc"), examples, "file or example")]
    if not Path(example.name).exists():
        shutil.copyfile(example, example.name)
    return example.name


def run(args: argparse.Namespace) -> None:
    examples = {file.stem: file for file in sorted(Path(example_path()).glob("*.grc"))}
    if args.list:
        print(*examples, f"These, array files and a recording are in {example_path()}", sep="\n")
        return
    companion = shutil.which("gnuradio-companion")
    if not companion:
        raise ValueError("gnuradio-companion is not on PATH: install GNU Radio's Companion")
    files = [_file_for(name, examples) for name in args.flowgraphs]
    for variable, folder in (
        ("GRC_BLOCKS_PATH", data_folder() / "grc/blocks"),
        ("PYTHONPATH", Path(__file__).parents[3]),
    ):
        os.environ[variable] = os.pathsep.join(
            filter(None, [str(folder), os.environ.get(variable)])
        )
    # Companion runs flowgraphs with its own interpreter, which must have our packages.
    os.execv(sys.executable, [sys.executable, companion, *files])
