"""What an operator sees and presses, on a real pseudo-terminal and through a pipe."""
import contextlib
import fcntl
import os
import pty
import re
import select
import termios
import time

import pytest
from live_run import ASK, live_run
from support import reading, wait_until, work

COLOUR = re.compile(rb"\x1b\[[0-9;]*3[0-7]m")
LED = {"id": "led", "prompt": ASK}


class Terminal:
    def __init__(self, run, keyboard):
        self.run = run
        self.keyboard = keyboard
        self.shown = b""

    def shows(self, text):
        while select.select([self.keyboard], [], [], 0)[0]:
            self.shown += os.read(self.keyboard, 65536)
        return text in self.shown

    def press(self, keys):
        """Keys that follow each other closely are taken for a barcode."""
        time.sleep(0.2)
        os.write(self.keyboard, keys)

    def status(self):
        wait_until(lambda: self.shows(b"") and self.run.process.poll() is not None)
        self.shows(b"")
        return self.run.process.returncode


@contextlib.contextmanager
def on_terminal(line, plan, *flags, **environment):
    keyboard, device = pty.openpty()
    termios.tcsetwinsize(device, (30, 100))
    mode = termios.tcgetattr(device)
    try:
        with live_run(line, plan, *flags, stdin=device, stdout=device, stderr=device,
                      env={**os.environ, "TERM": "xterm", "NO_COLOR": "", **environment},
                      preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0)) as run:
            yield Terminal(run, keyboard)
        assert termios.tcgetattr(device) == mode
    finally:
        os.close(keyboard)
        os.close(device)


@pytest.mark.parametrize("key, button, status", [(b"\x1bOP", "yes", 0), (b"n", "no", 1), (b"N", "no", 1)])
def test_a_key_answers_a_prompt(line, key, button, status):
    with on_terminal(line, line.plan([LED])) as terminal:
        wait_until(lambda: terminal.shows(b"Is the LED green?"))
        terminal.press(key)
        assert terminal.status() == status
    answer, = terminal.run.events("prompt.answered")
    assert (answer["button"], answer["by"]) == (button, "operator")


def test_a_scanned_barcode_presses_no_button_and_ctrl_c_runs_teardown(line):
    with on_terminal(line, line.plan([LED], teardown=[work("off")])) as terminal:
        wait_until(lambda: terminal.shows(b"Is the LED green?"))
        terminal.press(b"SN0042N\r")
        terminal.press(b"\x03")
        assert terminal.status() == 4
    assert terminal.run.events("prompt.answered") == []
    assert [one["step"] for one in terminal.run.events("step.finished")] == ["led", "off"]


def test_each_slot_has_a_live_line_that_says_what_it_waits_for(line):
    plan = line.plan([work("rail", {"forever": True}, locks=["meter"], lock_timeout_ms=600_000)])
    with on_terminal(line, plan, "--slots", "2") as terminal:
        wait_until(lambda: terminal.shows(b"meter"))
        assert terminal.shows(b"slot_1") and terminal.shows(b"slot_2")
        terminal.press(b"\x03")
        assert terminal.status() == 4


@pytest.mark.parametrize("environment, coloured", [({}, True), ({"NO_COLOR": "1"}, False),
                                                   ({"TERM": "dumb"}, False)])
def test_colour_is_for_terminals_that_want_it(line, environment, coloured):
    with on_terminal(line, line.plan([reading("rail", 2.9)]), **environment) as terminal:
        assert terminal.status() == 1
    assert b"FAIL" in terminal.shown
    assert bool(COLOUR.search(terminal.shown)) == coloured


def test_piped_output_is_plain_and_shows_a_failure_beside_its_limit(line):
    done = line.troupe("run", line.plan([reading("rail", 2.9)]), "--serial", "A\x1b[2J", status=1)
    assert not re.search(r"[\x1b\r]", done.stdout + done.stderr)
    assert re.search(r"volts.*2\.9.*3 \.\. 3\.6", done.stdout)
