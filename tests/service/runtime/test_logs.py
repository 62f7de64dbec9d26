import json
import subprocess
import sys

from structlog.testing import capture_logs

from basepoint.service.runtime.logs import Throttle

HOSTILE = "G1\n\x1b[2Jforged line \udcff"


def logged(style, statements):
    program = (
        f"from basepoint.service.runtime.logs import *; configure('info', {style!r}); {statements}"
    )
    return subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.PIPE, text=True)


def test_a_users_text_stays_on_one_line_in_either_format():
    statement = f"log.warning('refused', topic={HOSTILE!r}); log.debug('hidden')"
    as_json, as_text = (logged(style, statement).communicate()[1] for style in ("auto", "text"))
    assert json.loads(as_json)["topic"] == HOSTILE
    assert (as_text.count("\n"), "\x1b" in as_text, "forged line" in as_text) == (1, False, True)


def test_a_reader_that_has_stalled_holds_nothing_up():
    with logged("json", "[log.info('x' * 1000) for _ in range(5000)]") as process:
        assert process.wait(60) == 0


def test_lines_that_are_left_out_are_counted(monkeypatch):
    throttle = Throttle(each=2, period_s=60)
    with capture_logs() as lines:
        for now_s in (1, 2, 3, 4, 5, 62):
            monkeypatch.setattr(
                "basepoint.service.runtime.logs.monotonic", lambda now_s=now_s: now_s
            )
            throttle.warning("key", "refused")
    assert [line.get("count") for line in lines] == [None, None, 3, None]
