"""What every long call shares: its deadline, checkpoint, progress and status, and Ctrl-C."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import ClassVar, Generic, TypeVar

from cotengra_sst._base.deadline import OutOfTime, deadline, working_clock
from cotengra_sst._base.errors import Interrupted
from cotengra_sst._base.interrupts import plain_interrupts
from cotengra_sst._runtime.checkpoint_file import CheckpointFile
from cotengra_sst._runtime.cluster import is_lost_cluster
from cotengra_sst._runtime.progress import progress_bar
from cotengra_sst._runtime.settings import Settings

_Result = TypeVar("_Result")


class LongCall(ABC, Generic[_Result]):
    """A subclass does the work, and can say at any moment what it has."""

    #: What the progress bar calls it.
    title: ClassVar[str]

    def __init__(self, settings: Settings, file: CheckpointFile) -> None:
        self._settings = settings
        self._file = file
        self._deadline = working_clock() + settings.max_seconds

    def run(self) -> _Result:
        """Work until all is done or the time is up. On Ctrl-C, raise `Interrupted`."""
        try:
            with (
                plain_interrupts(),
                self._checkpoint_kept(),
                progress_bar(self.title, self._settings.progbar, self._deadline),
                suppress(OutOfTime),
                deadline(self._deadline),
            ):
                self._work()
        except KeyboardInterrupt:
            raise Interrupted(self._best_so_far()) from None
        return self._result()

    @abstractmethod
    def _work(self) -> None:
        """Raises `OutOfTime` at the deadline."""

    @abstractmethod
    def _result(self) -> _Result:
        """Return it with the status "done" or "out of time", or raise if there is none."""

    def _best_so_far(self) -> _Result | None:
        """Return the result with the status "interrupted", if there is one."""
        return None

    def _save(self) -> None:
        """Hand the checkpoint all that it lacks."""

    @contextmanager
    def _checkpoint_kept(self) -> Iterator[None]:
        """Save however the work ends, and say how to go on if a cluster is lost."""
        try:
            yield
        except ConnectionError as error:
            if not is_lost_cluster(error):
                raise
            way = "the same call resumes from the checkpoint"
            if self._file.path is None:
                way = "start again, with a checkpoint to resume from"
            raise ConnectionError(f"{error}; {way}") from None
        finally:
            if self._file.path is not None:
                self._save()
                self._file.flush()
