"""The command `followship analyse`, which measures a run or a network file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from followship.cli.app import Force, Json, command
from followship.cli.console import err, out, print_json
from followship.cli.network_options import ReadingOptions, describe_reading, with_reading_flags
from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.files import check_output_file, refuse_input_as_output
from followship.common.notices import notice

if TYPE_CHECKING:
    from followship.analysis.measures.chance import Chance
    from followship.common.network import Network

_RUN, _CHANCE, _EXACT = "For a run", "Against chance", "The fewest feedback arcs"


def _option(panel: str, help: str, *names: str, **more: Any) -> Any:
    """A command-line option that --help lists under the heading `panel`."""
    return typer.Option(*names, help=help, rich_help_panel=panel, show_default=False, **more)


@command("Measures and pictures", "analyse runs/prison --round 500 --export network.graphml")
@with_reading_flags
def analyse(
    reading: ReadingOptions,
    source: Annotated[Path, typer.Argument(help="A run's folder, or a network file.")],
    round: Annotated[int | None, _option(_RUN, "The round. By default the last.")] = None,
    trust: Annotated[
        int | None,
        _option(_RUN, "Measure the trust network of everyone's N strongest ties.", metavar="N"),
    ] = None,
    trust_threshold: Annotated[
        float | None, _option(_RUN, "Measure the trust network of ties of at least T.", metavar="T")
    ] = None,
    chance: Annotated[
        bool | None,
        _option(_CHANCE, "Compare with random graphs. On for a file.", "--chance/--no-chance"),
    ] = None,
    samples: Annotated[
        int | None, _option(_CHANCE, "Graphs of each kind: 1000, or fewer if large.", min=2)
    ] = None,
    seed: Annotated[int | None, _option(_CHANCE, "Their seed. By default 0.", min=0)] = None,
    exact: Annotated[
        bool, _option(_EXACT, "Prove the minimum, or bound it when time is up.", "--exact")
    ] = False,
    seconds: Annotated[
        float | None, _option(_EXACT, "The time for that: 60, or inf for no limit.", metavar="S")
    ] = None,
    backend: Annotated[
        Literal["auto", "graph-tool", "compiled"],
        typer.Option(help="What works out reach. The results are the same."),
    ] = "auto",
    export: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the network and its ranks as .graphml or .csv."),
    ] = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Measure and rank the hierarchy of a run, or of a network of your own."""
    from followship.analysis.measures.feedback import SECONDS, check_seconds
    from followship.analysis.measures.hierarchy import Hierarchy, measure
    from followship.analysis.measures.ranking import ranking_of
    from followship.analysis.measures.summary import node_columns, summarise, top_individuals
    from followship.analysis.networks.algorithms.ordering import is_forward
    from followship.analysis.networks.presence import among_present
    from followship.analysis.networks.writing import write_network
    from followship.analysis.run import open_run
    from followship.cli.measures.ranks_and_feedback import RanksAndFeedback, search_minimum
    from followship.cli.measures.summary import print_file, print_run, run_identifiers
    from followship.inputs.networks import read_network

    if not (source := as_path(source)).exists():
        raise InputError(f"There is no run or network file called {source}.")
    if seconds is not None and not exact:
        raise InputError("--seconds is the time for --exact. Give both, or neither.")
    check_seconds(seconds := SECONDS if seconds is None else seconds)
    if export:
        refuse_input_as_output(source, export)
        export = check_output_file(export, force)
    of_trust = trust is not None or trust_threshold is not None
    hierarchy: Hierarchy
    if source.is_dir():
        run = open_run(source)
        if reading:
            raise InputError(f"--{next(iter(reading))} is for network files, not for runs.")
        network = (
            run.trust_network(round, trust, trust_threshold) if of_trust else run.network(round)
        )
        hierarchy = summary = summarise(run, round, backend, network if of_trust else None)
        network = among_present(network, named=True)
        document = (
            summary.as_dict()
            | run_identifiers(run)
            | {"network": "trust" if of_trust else "advice"}
        )
    else:
        if of_trust or round is not None:
            raise InputError(f"--round and --trust are for runs, and {source} is a network file.")
        file = read_network(source, **reading)
        (err if json else out).print(describe_reading(file))
        network = file.network
        hierarchy = measure(network, backend)
        names = network.names or range(network.nodes)
        top = [x._asdict() | {"name": str(names[x.individual])} for x in top_individuals(hierarchy)]
        document = file.as_dict() | hierarchy.as_dict() | {"top": top}
    ranking, minimum = ranking_of(network), search_minimum(network, seconds) if exact else None
    order = RanksAndFeedback(network, ranking, minimum)
    if export:
        arcs = {"forward": is_forward(network)} | order.arc_columns()
        nodes = node_columns(hierarchy) | order.node_columns()
        write_network(network, export, nodes, force, arc_attributes=arcs)
        why = hierarchy.undefined.get("influence")
        notice(f"Wrote {export}." + (f" It has no influence: {why}." if why else ""))
    if chance is None:
        chance = not source.is_dir() or (samples, seed) != (None, None)
    tested = _against_chance(network, samples, seed or 0) if chance else None
    if json:
        document |= order.as_dict() | {"undefined": hierarchy.undefined | order.ranking.undefined}
        print_json(document | {"chance": tested.as_dict() if tested else None})
    elif source.is_dir():
        print_run(run, summary, tested, of_trust, order)
    else:
        print_file(file, hierarchy, tested, order)


def _against_chance(network: "Network", samples: int | None, seed: int) -> "Chance":
    """Compare a network's measures with those of random graphs, with a progress bar."""
    from followship.analysis.measures.chance import against_chance
    from followship.cli.progress import count_progress

    with count_progress("Random graphs") as progress:
        return against_chance(network, samples, seed, progress)
