"""What every benchmark shares: one clock, the peers' environments, and the report's rows."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

PEERS = Path(os.environ.get("RUINBOOK_PEERS", Path(__file__).parents[2] / ".venv-peers"))


def best_time(call, *, repeats=15):
    """The least CPU time of a call in seconds, which other work on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def run_peer(script, *arguments):
    """Run a script of `peers/` in its own environment; its last line of output is JSON.

    Returns None, and says so, where that environment is missing.
    """
    path = Path(__file__).parent / "peers" / script
    python = PEERS / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    program = shutil.which("Rscript" if path.suffix == ".R" else python)
    if program is None:
        print(f"not measured: {script} needs {'R with actuar' if path.suffix == '.R' else PEERS}")
        return None
    done = subprocess.run(
        [program, path, *map(str, arguments)],
        capture_output=True,
        text=True,
        env={**os.environ, "PYTHONPATH": str(path.parents[1]), "MPLBACKEND": "Agg"},
    )
    if done.returncode:
        sys.exit(f"{script} failed:\n{done.stderr}")
    return json.loads(done.stdout.splitlines()[-1])


def report(what, measured, *, target=None, met=None):
    """One row of the report. A missed target is shown, and does not stop the run."""
    verdict = "" if target is None else f"  [target {target}: {'met' if met else 'MISSED'}]"
    print(f"{what:<62} {measured}{verdict}")
