"""The cost of one round's query on a long record, over its cost on one a tenth as long.

python benchmarks/queries.py [--messages 3000000]
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

from followship.analysis.traces.tracing import trace
from followship.scenarios.loading import load_scenario
from followship.scenarios.running import run


def ratio(messages: int = 3_000_000, repeats: int = 21) -> float:
    """The ratio of median times. Both records are asked for the same round, from their paths."""
    with tempfile.TemporaryDirectory() as folder:
        sample = run(load_scenario("prison", {"rounds": 200}), Path(folder, "sample"))
        rounds = max(20, round(messages / (len(trace(sample, round=(101, 200))) / 100)))
        records = [
            run(load_scenario("prison", {"rounds": length}), Path(folder, name)).folder
            for name, length in (("long", rounds), ("short", rounds // 10))
        ]
        times = [[_seconds(record, rounds // 20) for record in records] for _ in range(repeats)]
    long, short = map(statistics.median, zip(*times, strict=True))
    return float(long / short)


def _seconds(record: Path, round: int) -> float:
    started = time.perf_counter()
    trace(record, round=round)
    return time.perf_counter() - started


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--messages", type=int, default=3_000_000)
    print(f"{ratio(parser.parse_args().messages):.2f} times as long (the target is at most 1.5)")
