"""``analyze`` and ``plan``."""

from argparse import Namespace
from functools import partial

from cotengra_sst._cli import inputs_and_outputs, pictures
from cotengra_sst._cli.analysis_reports import report
from cotengra_sst._questions.counting.analyze import analyze, plan

_OWN = ("method", "basis", "weights", "coset", "max_weight", "open_legs", "checkpoint")


def run(arguments: Namespace) -> int:
    reading = inputs_and_outputs.given_input(arguments)
    options = inputs_and_outputs.options_of(arguments, *_OWN, "approximate_disjoint_errors")
    with inputs_and_outputs.cluster(arguments.scheduler) as executor:
        command = analyze if arguments.command == "analyze" else plan
        result = command(reading.value, executor=executor, **options)
    inputs_and_outputs.deliver(report(result, reading, arguments.form), arguments.output)
    draw = partial(pictures.draw_analysis, arguments.plot_kind, reading.value, result)
    inputs_and_outputs.deliver_picture(arguments, draw)
    return inputs_and_outputs.DONE
