"""`basepoint plant`: the demo's simulated plant by itself, in real time."""

import argparse

from basepoint.cli.terminal import note
from basepoint.service.demo.plant_link import PlantSettings
from basepoint.service.demo.session import run_plant


def add_arguments(parser: argparse.ArgumentParser) -> None:
    PlantSettings.add_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    run_plant(PlantSettings.load(arguments), note)
    return 0
