"""Times searches among 50,000 runs, beside the plain list: bench-search.py PATH-OF-PRONY."""

import json
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

RUNS = 50_000
ROUNDS = 9
# All but the first find nothing, and so look at every run.
SEARCHES = [
    "",
    "plan=x",
    "firmware=x",
    "bench=x",
    "tag=x",
    "regressed=true",
    "to=2000-01-01",
]
INSERT = """
    INSERT INTO runs (plan, bench, firmware, started_at, tags,
        is_virtual, outcome, verdict, started_by)
    VALUES (?, ?, ?, ?, ?, 0, 'completed', 'pass', 'schedule')"""


def rows() -> Iterator[tuple[str, ...]]:
    for n in range(RUNS):
        firmware = {
            "name": "mpc-qp",
            "version": f"1.{n // 50}",
            "sha256": f"{n // 50:064x}",
        }
        started = datetime(2020, 1, 1, tzinfo=UTC) + timedelta(hours=n)
        plan, bench = f"Torque steps {n % 20}", f"cell-{n % 4}"
        yield plan, bench, json.dumps(firmware), started.isoformat(), '["nightly"]'


def time_ms(url: str) -> float:
    started = time.perf_counter()
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
        url
    ) as answer:
        answer.read()
    return (time.perf_counter() - started) * 1e3


def main() -> None:
    with tempfile.TemporaryDirectory() as data:
        command = [sys.argv[1], "serve", "--listen", "127.0.0.1:0", "--data", data]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = server.stdout.readline().split()[-1]
                with sqlite3.connect(f"{data}/prony.sqlite") as db:
                    db.executemany(INSERT, rows())
                    db.execute("INSERT INTO checks SELECT id, 1, '[]' FROM runs")
                for search in SEARCHES:
                    times = [
                        time_ms(f"{address}/api/v1/runs?{search}")
                        for _ in range(ROUNDS)
                    ]
                    best, median = min(times), statistics.median(times)
                    print(
                        f"{search or 'no search':16} best {best:5.0f} ms, median {median:5.0f} ms"
                    )
            finally:
                server.terminate()


main()
