"""Running a command."""

from argparse import Namespace
from collections.abc import Sequence

from cotengra_sst._base.errors import InputError, TooExpensiveError, marked
from cotengra_sst._base.interrupts import INTERRUPTED, plain_interrupts
from cotengra_sst._cli import (
    analyze,
    circuit,
    compile,
    decode,
    distance,
    error_rate,
    inputs_and_outputs,
    search,
)
from cotengra_sst._cli.arguments import parser
from cotengra_sst._cli.messages import flag_of, notices, say

_COMMANDS = {
    "analyze": analyze.run,
    "plan": analyze.run,
    "distance": distance.run,
    "search": search.run,
    "circuit": circuit.run,
    "decode": decode.run,
    "compile": compile.run,
    "error-rate": error_rate.run,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit code."""
    arguments = Namespace(checkpoint=None)
    try:
        arguments = parser().parse_args(argv)
        with plain_interrupts(), notices():
            inputs_and_outputs.check_outputs(arguments)
            return _COMMANDS[arguments.command](arguments)
    except InputError as error:
        name = error._argument or ""
        is_a_flag = name in arguments
        say(f"error: {marked(error).replace(name, flag_of(name), is_a_flag)}")
        return inputs_and_outputs.BAD_INPUT
    except (TooExpensiveError, MemoryError) as error:
        say(f"too expensive: {marked(error) or 'out of memory'}")
        return inputs_and_outputs.TOO_EXPENSIVE
    except KeyboardInterrupt:
        way_on = "; the same command resumes from the checkpoint" if arguments.checkpoint else ""
        say(f"interrupted{way_on}")
        return INTERRUPTED
    except BrokenPipeError:
        return inputs_and_outputs.PIPE_CLOSED
    except ConnectionError as error:
        say(f"error: {error}".replace("same call", "same command"))
        return inputs_and_outputs.CLUSTER_LOST
