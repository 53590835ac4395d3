"""Check the installation, and name the cause and cure of what is wrong."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none. The launcher runs it without coming here, in case GNU Radio does not import."""


def run(args: argparse.Namespace) -> int:
    from gr_beamdisc_launcher.doctor import main

    return main()
