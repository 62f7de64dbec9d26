"""Remake docs/console.png from a run of the demo, in a minute: `python -m docs.screenshot`."""

import io
import tempfile
from pathlib import Path

from PIL import Image

from tests.support.demo import WALL, Demo, chromium


def main() -> None:
    with (
        chromium() as browser,
        tempfile.TemporaryDirectory() as folder,
        Demo(folder, "--site", "island") as demo,
    ):
        page = browser.new_page(viewport=WALL, timezone_id="UTC")
        page.goto(demo.url)
        page.click("[data-unit=BESS]")
        page.click("#alarms button[value=start_failed]")
        demo.await_line(r"\n09:")
        picture = Image.open(io.BytesIO(page.screenshot()))
        demo.stop()
    few_colours = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    few_colours.save(Path(__file__).with_name("console.png"), optimize=True)


if __name__ == "__main__":
    main()
