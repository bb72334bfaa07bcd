"""How quickly the editor answers with 1,000 steps open, in Chromium. Needs `npm ci` in web/."""
from __future__ import annotations

import json
import os
import subprocess
from pathlib import Path

from harness import PROGRAM, Row, scratch

SCRIPT = Path(__file__).resolve().parents[1] / "web/tests/editor_timing.mjs"
LIMITS_MS = {
    "open": ("load the page and give each step a UID", 2000),
    "select": ("select the next step", 100),
    "move": ("move a step", 100),
    "type": ("a keystroke in a name", 100),
    "rename": ("a keystroke in an id", 100),
    "check": ("from the last keystroke to the engine's verdict", 1000),
}


def measure() -> list[Row]:
    with scratch() as folder:
        subprocess.run(["node", str(SCRIPT), str(folder / "times.json")], check=True,
                       stdout=subprocess.DEVNULL, env={**os.environ, "TROUPE": PROGRAM})
        times = json.loads((folder / "times.json").read_text())
    return [Row(f"Editor, 1,000 steps: {what}", f"{times[key]:.0f} ms", f"{limit} ms", times[key] <= limit)
            for key, (what, limit) in LIMITS_MS.items()]
