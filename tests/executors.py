"""An ``executor=`` through which a test sees a call's tasks, and interrupts it at one of them."""

from concurrent.futures import ThreadPoolExecutor


class Watched(ThreadPoolExecutor):
    """It has one thread. Ctrl-C comes in place of the task of the number ``interrupt_at``."""

    def __init__(self, interrupt_at=None):
        super().__init__(1)
        self.tasks = 0
        self._interrupt_at = interrupt_at

    def submit(self, task, *arguments):
        self.tasks += 1
        is_interrupted = self.tasks == self._interrupt_at
        return super().submit(_interrupt if is_interrupted else task, *arguments)


def _interrupt(*_):
    raise KeyboardInterrupt
