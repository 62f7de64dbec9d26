"""Remake docs/console.png from a run of the demo, in five minutes: `python -m docs.screenshot`."""

import io
import tempfile
from pathlib import Path

from PIL import Image

from tests.support.demo import WALL, Demo, chromium


def main() -> None:
    with chromium() as browser, tempfile.TemporaryDirectory() as folder, Demo(folder) as demo:
        page = browser.new_page(viewport=WALL, timezone_id="UTC")
        demo.await_line(r"\n18:")
        demo.await_line(r"(?s)trips.*trips.*\n07:0")  # the second morning, with a unit still out
        page.goto(demo.url)
        page.click("[data-unit=G7]")
        page.wait_for_selector("#curve-chart .point")
        picture = Image.open(io.BytesIO(page.screenshot()))
        demo.stop()
    few_colours = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    few_colours.save(Path(__file__).with_name("console.png"), optimize=True)


if __name__ == "__main__":
    main()
