"""Running a command."""

import sys
from argparse import Namespace
from collections.abc import Sequence

from cotengra_sst._base.errors import InputError, TooExpensiveError, marked
from cotengra_sst._base.interrupts import INTERRUPTED, plain_interrupts
from cotengra_sst._cli import streams
from cotengra_sst._cli.arguments import parser
from cotengra_sst._cli.messages import flag_of, notices, say


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit code."""
    arguments = Namespace(checkpoint=None)
    words = sys.argv[1:] if argv is None else argv
    try:
        with plain_interrupts():
            arguments = parser(with_options=words[:1]).parse_args(words)
            from cotengra_sst._cli.inputs_and_outputs import check_outputs

            with notices():
                check_outputs(arguments)
                return int(arguments.run(arguments))
    except InputError as error:
        name = error._argument or ""
        is_a_flag = name in arguments
        say(f"error: {marked(error).replace(name, flag_of(name), is_a_flag)}")
        return streams.BAD_INPUT
    except (TooExpensiveError, MemoryError) as error:
        say(f"too expensive: {marked(error) or 'out of memory'}")
        return streams.TOO_EXPENSIVE
    except KeyboardInterrupt:
        way_on = "; the same command resumes from the checkpoint" if arguments.checkpoint else ""
        say(f"interrupted{way_on}")
        return INTERRUPTED
    except BrokenPipeError:
        return streams.PIPE_CLOSED
    except ConnectionError as error:
        say(f"error: {error}".replace("same call", "same command"))
        return streams.CLUSTER_LOST
