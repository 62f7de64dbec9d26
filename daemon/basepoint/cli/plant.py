"""`basepoint plant`: the demo's simulated plant by itself, in real time."""

import argparse

from basepoint.demo.plant_link import PlantSettings
from basepoint.demo.runner import run_plant
from basepoint.formats.terminal import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    PlantSettings.add_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    run_plant(PlantSettings.load(arguments), note)
    return 0
