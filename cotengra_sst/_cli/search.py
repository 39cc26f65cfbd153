"""``search``."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from cotengra_sst import families, legos, plot
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.files import write_atomically
from cotengra_sst._base.status import INTERRUPTED, Status, with_status
from cotengra_sst._cli import inputs_and_outputs, options, streams
from cotengra_sst._cli.error_rate import add_noise, noises_of
from cotengra_sst._cli.messages import say
from cotengra_sst._cli.tables import as_columns, as_csv, as_json
from cotengra_sst._io.load import load_subject
from cotengra_sst._questions.search.result import Candidate, Search
from cotengra_sst._questions.search.search import EmptyFamily, search
from cotengra_sst.families._family import Family

FAMILY_NAMES = ("bicycle", "stabilizer", "legos")
_OWN_OPTIONS = {
    "weights": "bicycle",
    "css": "stabilizer",
    "max_check_weight": "stabilizer",
    "pieces": "legos",
}


class _Row(NamedTuple):
    """The fields of JSON and CSV."""

    n: int
    k: int
    distance: int
    kd2_over_n: float
    score: float
    is_exhaustive: bool
    tried: int
    recipe: str
    status: Status


def add_options(command: ArgumentParser) -> None:
    add = command.add_argument_group("the family").add_argument
    add("family", choices=FAMILY_NAMES, help="two-block codes, all codes, or networks of legos")
    add(
        "--n",
        "-n",
        dest="lengths",
        type=options.ranges,
        required=True,
        metavar="N",
        help="the qubits, as in 72,144 or 30-200",
    )
    add("--k", "-k", type=options.ranges, metavar="K", help="the logical qubits, in the same form")
    add(
        "--weights",
        type=options.list_of(int),
        metavar="A,B",
        help="bicycle: the terms of each polynomial (default: 3,3)",
    )
    add("--css", action="store_true", help="stabilizer: only CSS codes")
    add(
        "--max-check-weight",
        type=int,
        metavar="W",
        help="stabilizer: a cap on the weight of the checks",
    )
    add(
        "--pieces",
        type=options.list_of(str),
        metavar="A,B",
        help="legos: names such as CODE_603, or files",
    )
    add = command.add_argument_group(
        "the order: by distance, or with -p by undetected logical errors"
    ).add_argument
    add_noise(add)
    add(
        "--target",
        type=float,
        metavar="D",
        help="stop at this distance or, with -p, at this probability",
    )
    add = command.add_argument_group("how to run each search").add_argument
    options.add_machine(add)
    options.add_long_run(add, 60)
    add("--save", metavar="FOLDER", help="write each code there")
    add("--plot", metavar="FILE", help=options.PLOT_HELP)
    options.add_output(command)
    command.set_defaults(file=None, hz_file=None, optimize=None)


def run(arguments: Namespace) -> int:
    wanted = list(_families(arguments))
    options = _options(arguments)
    if arguments.save is not None:
        with streams.writing(arguments.save):
            Path(arguments.save).mkdir(parents=True, exist_ok=True)
    searches: list[Search] = []
    try:
        with inputs_and_outputs.cluster(arguments.scheduler) as executor:
            for name, family in wanted:
                checkpoint = arguments.checkpoint
                if checkpoint and len(wanted) > 1:
                    checkpoint += f".{name}"
                try:
                    call = partial(search, family, executor=executor, checkpoint=checkpoint)
                    searches.append(inputs_and_outputs.best_effort(partial(call, **options)))
                except EmptyFamily:
                    if len(wanted) == 1:
                        raise
                    continue
                for candidate in searches[-1].best.values() if arguments.save else ():
                    _save(candidate, Path(arguments.save))
                if searches[-1].status == INTERRUPTED:
                    break
    finally:
        # What is done is not lost with a later length.
        if searches:
            streams.deliver(_report(searches, arguments), arguments.output)
    if not searches:
        raise InputError("the family is empty at each of these lengths")
    if not any(each.best for each in searches) and searches[-1].status != INTERRUPTED:
        say("no code was found and proved within `max_seconds`")
        return streams.TOO_EXPENSIVE
    inputs_and_outputs.deliver_picture(arguments, lambda ax: plot.searches(searches, ax))
    return inputs_and_outputs.exit_code(each.status for each in searches)


def _families(arguments: Namespace) -> Iterator[tuple[str, Family]]:
    """Yield each with what tells it from the others."""
    for option, owner in _OWN_OPTIONS.items():
        if getattr(arguments, option) not in (None, False) and arguments.family != owner:
            raise InputError(f"--{option.replace('_', '-')} is for the family {owner}")
    if arguments.family == "bicycle":
        # A range stands for its even lengths.
        lengths = (n for some in arguments.lengths for n in some if n % 2 == 0 or len(some) == 1)
        ks = arguments.k and [k for some in arguments.k for k in some]
        yield from ((str(n), families.bicycle(n, arguments.weights or (3, 3), ks)) for n in lengths)
        return
    if arguments.k is None:
        raise InputError(f"the family {arguments.family} needs --k")
    if arguments.family == "legos" and not arguments.pieces:
        raise InputError("the family legos needs --pieces, such as CODE_603 or a file")
    pieces = [
        getattr(legos, name)
        if name.isupper() and hasattr(legos, name)
        else load_subject(Path(name))
        for name in arguments.pieces or ()
    ]
    sizes = [(n, k) for ns in arguments.lengths for n in ns for ks in arguments.k for k in ks]
    for n, k in [(n, k) for n, k in sizes if k < n] or sizes:
        shape = {"css": arguments.css, "max_check_weight": arguments.max_check_weight}
        yield (
            f"{n}.{k}",
            families.legos(pieces, n, k) if pieces else families.stabilizer(n, k, **shape),
        )


def _options(arguments: Namespace) -> dict[str, Any]:
    options = inputs_and_outputs.options_of(arguments, "target")
    del options["optimize"]
    if arguments.p or arguments.noise or arguments.eta is not None:
        (_, options["noise"]), *others = noises_of(arguments)
        if others:
            raise InputError("a search takes one value of -p")
    return options


def _save(candidate: Candidate, folder: Path) -> None:
    """Write a code as n-k-d, or as n-k-d-2 and so on where that name is taken."""
    name = f"{candidate.code.n}-{candidate.code.k}-{candidate.distance}"
    if candidate.network is None:
        suffix = ".txt"
        text = "".join(f"{row}\n" for row in candidate.code.stabilizers)
    else:
        suffix = ".json"
        text = candidate.network._file_text()
    with streams.writing(str(folder / name)):
        for number in count(1):
            path = folder / (name + (f"-{number}" if number > 1 else "") + suffix)
            if not path.exists():
                write_atomically(path, text.encode())
            if path.is_file() and path.read_bytes() == text.encode():
                return


def _report(searches: list[Search], arguments: Namespace) -> str:
    rows = [
        _Row(
            c.code.n,
            k,
            c.distance,
            round(c._merit, 3),
            c.score,
            s.is_exhaustive,
            s.tried,
            c.recipe,
            s.status,
        )
        for s in searches
        for k, c in s.best.items()
    ]
    if arguments.form == "json":
        return as_json({"codes": [row._asdict() for row in rows]})
    if arguments.form == "csv":
        return as_csv([_Row._fields, *rows])
    score_heading = ["undetected"] if arguments.p else []
    table: list[list[object]] = [
        ["n", "k", "d", "k d^2 / n", *score_heading, "best of all", "tried"]
    ]
    for row in rows:
        score = [f"{row.score:.3g}"] if arguments.p else []
        claim = "yes" if row.is_exhaustive else "not proved"
        claim = with_status(claim, row.status)
        table.append([row.n, row.k, row.distance, row.kd2_over_n, *score, claim, row.tried])
    recipes = ["recipe", *(row.recipe for row in rows)]
    return "\n".join(
        f"{line}  {recipe}"
        for line, recipe in zip(as_columns(table).split("\n"), recipes, strict=True)
    )
