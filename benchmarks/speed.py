"""Print the speed table: Followship beside its peers, on one core, compilation apart.

python benchmarks/speed.py [--runs N] [SECTION ...]
"""

import argparse
import json
import multiprocessing
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median

import dense_loop
import igraph
import mesa_model
import networkx
import queries
import subjects
from setting import Setting

from followship.analysis import Network, eades_ordering, global_reaching_centrality, scan_trace
from followship.model.behaviours.variants import BEHAVIOURS
from followship.model.worlds.variants import WORLDS
from followship.scenarios import load_scenario, run
from followship.scenarios.engines import History, start_engine, track_influence
from followship.studies import sweep
from followship.studies.sweeps.trials import play_trial

BASE = {"noise": "20%", "rounds": 1000}  # 256 individuals, Pareto, capacity 2 to 7, k = 3


def seconds(runs, **works):
    """The median time of each work. They take turns, so that drift hits all alike."""
    times = {name: [] for name in works}
    for number in range(runs):
        for name, work in works.items():
            start = time.perf_counter()
            work(number)
            times[name].append(time.perf_counter() - start)
    return {name: median(each) for name, each in times.items()}


def row(work, detail, value, unit):
    print(f"| {work} | {detail} | {float(f'{value:.3g}'):,g} {unit} |", flush=True)


def rates(scenario, times, *names):
    work = scenario.population.size * scenario.rounds
    return " and ".join(f"{work / times[name] / 1000:,.0f}k" for name in names) + " a second"


def play(scenario, engine, trial):
    start_engine(scenario, trial, engine).play_to(scenario.rounds)


def play_with_influence(scenario, engine, trial):
    player = start_engine(scenario, trial, engine)
    window = track_influence(player, History())
    player.play_to(scenario.rounds)
    return window.influence().effective_leaders, window.tree().tree_grc


def engines(runs):
    for reading in "printed", "fitted":
        scenario = load_scenario(BASE | {"rules": reading})
        setting = Setting.of(scenario)
        play_with_influence(scenario, "compiled", 0)
        dense_loop.play(setting._replace(rounds=1), 0)
        times = seconds(
            runs,
            ours=lambda n, s=scenario: [
                play_with_influence(s, "compiled", 10 * n + t) for t in range(10)
            ],
            mesa=lambda n, s=setting: mesa_model.play(s, n),
            dense=lambda n, s=setting: dense_loop.play(s, n),
        )
        times["ours"] /= 10
        for peer, name in ("mesa", "Mesa"), ("dense", "the dense loop"):
            if peer == "mesa" or reading == "fitted":
                ratio, detail = times[peer] / times["ours"], rates(scenario, times, "ours", peer)
                row(f"Compiled, `{reading}`, with influence", detail, ratio, f"× {name}")


def cases():
    """Each case's changes to the base, and the mode that it must be played in."""
    trouble = {"delivery.loss": 0.05, "events": [{"round": 500, "remove_leaders": 3}]}
    yield "5% loss and an event", trouble, "native"
    for name in WORLDS:
        yield f"The world `{name}`", {"environment.world": name}, "native"
    yield (
        "`weigh` and `learn`, with memory",
        {"population.behaviour": subjects.Streaks},
        "translated",
    )
    for name in [*BEHAVIOURS][1:]:
        yield f"`{name}`", {"population.behaviour": name}, "translated"
    scale = {"environment.world": "estimates", "environment.states": 101}
    yield "The world `estimates`, with 101 states", scale, "native"
    yield "`averaging` in that world", scale | {"population.behaviour": "averaging"}, "translated"
    by_topic = {"environment.world": "topics", "population.behaviour": "by-topic"}
    yield "`by-topic` in the world `topics`", by_topic, "translated"
    yield "`weigh` in Python", {"population.behaviour": subjects.Untranslatable}, "python"


def variants(runs):
    base, modes = load_scenario(BASE), {name: mode for name, _, mode in cases()}
    scenarios = {name: base.changed(changes) for name, changes, _ in cases()}
    for name, scenario in scenarios.items():
        play_with_influence(scenario, "compiled", 0)
        player = start_engine(scenario, 0, "compiled")
        player.play_to(scenario.rounds)
        assert player.mode == modes[name], player.reasons()
    works = {name: partial(play_with_influence, one, "compiled") for name, one in scenarios.items()}
    times = seconds(runs, mesa=lambda n: mesa_model.play(Setting.of(base), n), **works)
    for name in scenarios:
        detail = rates(base, times, name, "mesa")
        row(f"{name}: {modes[name]}", detail, times["mesa"] / times[name], "× Mesa")


def _large_trial(changes):
    scenario = load_scenario(BASE).changed(changes)
    big = scenario.changed({"population.size": 25_600})
    play(scenario, "compiled", 0)
    times = seconds(
        1,
        small=lambda _: [play(scenario, "compiled", trial) for trial in range(5)],
        big=lambda _: play(big, "compiled", 0),
    )
    return (times["big"] / 100) / (times["small"] / 5)


def scale(_):
    _, paper = peak_of(_large_trial, {})
    for name, changes, _ in cases():
        ratio, peak = peak_of(_large_trial, changes)
        detail = f"{peak / paper:.2f} × the paper's memory, one run"
        row(f"{name}, 25,600 individuals", detail, ratio, "× the cost at 256")


def influence(runs):
    for engine, rounds in ("compiled", 1000), ("actors", 20):
        scenario = load_scenario(BASE | {"rounds": rounds})
        play_with_influence(scenario, engine, 0)
        times = seconds(
            20 * runs,
            measured=partial(play_with_influence, scenario, engine),
            bare=partial(play, scenario, engine),
        )
        detail, ratio = rates(scenario, times, *times), times["measured"] / times["bare"]
        row(f"Influence, {engine}, {rounds} rounds", detail, ratio, "× the time without")


def actors(runs):
    scenario = load_scenario(BASE)
    with tempfile.TemporaryDirectory() as folder:
        run(scenario.changed({"rounds": 2}), folder)
        times = seconds(
            runs,
            plain=lambda n: play(scenario, "actors", n),
            mesa=lambda n: mesa_model.play(Setting.of(scenario), n),
            recording=lambda n: run(scenario, folder, trial=n, force=True),
        )
        size = sum(path.stat().st_size for path in Path(folder).rglob("*") if path.is_file())
        messages = sum(len(rows) for rows in scan_trace(folder))
    for name, label in ("plain", "Actors"), ("recording", "Actors, recording"):
        detail = rates(scenario, times, name, "mesa")
        row(label, detail, times["mesa"] / times[name], "× Mesa")
    row("That record", f"{messages:,} messages", size / messages, "bytes a message")


def large(runs):
    small, big = (load_scenario(BASE | {"population": {"size": n}}) for n in (256, 25_600))
    play(small, "compiled", 0)
    times = seconds(
        min(runs, 3),
        small=lambda n: [play(small, "compiled", 20 * n + t) for t in range(20)],
        big=lambda n: play(big, "compiled", n),
    )
    ratio = (times["big"] / 100) / (times["small"] / 20)
    row("25,600 individuals", rates(big, times, "big"), ratio, "× the cost at 256")


def _gibibytes(work, *arguments):
    result = work(*arguments)
    # getrusage would count the peak of the process that started this one.
    return result, int(
        re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    ) / 2**20


def peak_of(work, *arguments):
    """What the work returns, and the most memory that it takes in a process of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_gibibytes, work, *arguments).result()


def _million():
    play_trial(load_scenario(BASE | {"rounds": 100, "population": {"size": 10**6}}), 0)


def million(_):
    start = time.perf_counter()
    _, peak = peak_of(_million)
    detail = f"{time.perf_counter() - start:.0f} s, one run"
    row("1,000,000 individuals, 100 rounds, final measures", detail, peak, "GiB")


def _with_contacts():
    population = {"size": 100_000, "contacts": {"graph": "random", "degree": 20}}
    with tempfile.TemporaryDirectory() as folder:
        run(BASE | {"rounds": 100, "population": population}, folder, engine="compiled").summary()


def contacts(_):
    start = time.perf_counter()
    _, peak = peak_of(_with_contacts)
    detail = f"{time.perf_counter() - start:.0f} s, one run"
    row("100,000 individuals with 20 contacts, 100 rounds, recorded", detail, peak, "GiB")


def graphs(runs):
    def compare(work, peer, ours, theirs):
        ours(0)
        times = seconds(runs, ours=lambda n: [ours(n) for _ in range(10)], theirs=theirs)
        detail = f"{times['ours'] * 100:.2f} ms and {times['theirs'] * 1000:,.1f} ms"
        row(work, detail, 10 * times["theirs"] / times["ours"], f"× {peer}")

    small = networkx.gnm_random_graph(1000, 2500, seed=0, directed=True)
    arcs = list(networkx.gnm_random_graph(10_000, 25_000, seed=0, directed=True).edges)
    network, graph = Network.from_arcs(10_000, arcs), igraph.Graph(10_000, arcs, directed=True)
    little = Network.from_arcs(1000, list(small.edges))
    compare(
        "GRC, 10,000 nodes and 25,000 arcs", "igraph",
        lambda _: global_reaching_centrality(network, "compiled"),
        lambda _: graph.neighborhood_size(order=10_000, mode="out"),
    )  # fmt: skip
    compare(
        "GRC, 1,000 nodes and 2,500 arcs", "NetworkX",
        lambda _: global_reaching_centrality(little, "compiled"),
        lambda _: networkx.global_reaching_centrality(small),
    )  # fmt: skip
    compare(
        "Eades ordering, 10,000 nodes", "igraph",
        lambda _: eades_ordering(network),
        lambda _: graph.feedback_arc_set(method="eades"),
    )  # fmt: skip


def sweeps(runs, trials=400):
    scenario = load_scenario(BASE)

    def swept(workers):
        with tempfile.TemporaryDirectory() as folder, cores(workers):
            sweep(BASE | {"trials": trials, "every": 50}, folder, workers=workers)

    swept(2)  # fills the cache of random graphs
    times = seconds(
        min(runs, 3),
        bare=lambda _: [play(scenario, "compiled", trial) for trial in range(trials)],
        one=lambda _: swept(1),
        two=lambda _: swept(2),
    )
    detail = f"{trials} trials in {times['one']:.1f} s and {times['bare']:.1f} s"
    row("A sweep, measured every 50 rounds", detail, times["bare"] / times["one"], "× bare")
    detail = f"{times['two']:.1f} s, start-up included"
    row("That sweep on two workers", detail, times["one"] / times["two"], "× one")


def points(runs, count=10_000):
    """Whole commands, as each must also check its points and summarise them."""
    small = {"rounds": 20, "population": {"size": 10}}
    ranges = {"noise": [0, 0.4], "population.ability.mean": [0.2, 0.5]}
    sampled = small | {"trials": 1, "sample": {"size": count, "ranges": ranges}}

    def swept(study, workers):
        with tempfile.TemporaryDirectory() as folder, cores(workers):
            (file := Path(folder, "study.yaml")).write_text(json.dumps(study))
            command = [sys.executable, "-m", "followship.cli", "sweep", file, "--out"]
            subprocess.run([*command, f"{folder}/s"], check=True, capture_output=True)

    swept(sampled, 2)  # fills the cache of random graphs
    for workers in 1, 2:
        times = seconds(
            min(runs, 3),
            points=lambda _, workers=workers: swept(sampled, workers),
            trials=lambda _, workers=workers: swept(small | {"trials": count}, workers),
        )
        work = f"{count:,} points of one small trial, on {workers} of the cores"
        detail = f"{times['points']:.1f} s and {times['trials']:.1f} s"
        row(work, detail, times["points"] / times["trials"], f"× {count:,} trials of one point")


def _many(trials):
    study = {"rounds": 20, "population": {"size": 8}, "trials": trials, "every": 5}
    with tempfile.TemporaryDirectory() as folder:
        sweep(study, folder, workers=1).summary()


def memory(_):
    few, many = (peak_of(_many, trials)[1] for trials in (10_000, 100_000))
    detail = f"{1024 * many:.0f} MiB and {1024 * few:.0f} MiB"
    row("Memory of a sweep of 100,000 small trials", detail, many / few, "× that of 10,000")


def query(_):
    work = "One round of 3 million messages"
    row(work, "", queries.ratio(), "× a record a tenth as long")


ALLOWED = sorted(os.sched_getaffinity(0))


@contextmanager
def cores(count):
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, ALLOWED[:count])
    yield
    os.sched_setaffinity(0, before)


if __name__ == "__main__":
    parts = (
        engines,
        variants,
        scale,
        influence,
        actors,
        large,
        million,
        contacts,
        graphs,
        sweeps,
        points,
        memory,
        query,
    )
    sections = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=", ".join(sections))
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    named = processor[1] if processor else platform.machine()
    print(f"Python {platform.python_version()} on {named}; rates are individual-rounds")
    print("| Work | Ours and the peer's | Result |\n|---|---|---|")
    with cores(1):
        for section in options.sections or sections:
            sections[section](options.runs)
