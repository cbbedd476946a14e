"""An event loop that skips its waits, so that an hour on real sockets takes a moment."""

import asyncio
import functools
import selectors


class _SkippingSelector(selectors.DefaultSelector):
    now = 1000.0

    def select(self, timeout=None):
        # Loopback delivers within the sender's system call, so "not ready" means "not sent".
        ready = super().select(None if timeout is None else 0)
        if not ready and timeout:
            self.now += timeout
        return ready


class _SkippingLoop(asyncio.SelectorEventLoop):
    def __init__(self):
        self._skipper = _SkippingSelector()
        super().__init__(self._skipper)

    def time(self):
        return self._skipper.now

    def run_in_executor(self, executor, func, *args):
        """Threads would race the clock."""
        future = self.create_future()
        try:
            future.set_result(func(*args))
        except Exception as error:
            future.set_exception(error)
        return future


def simulated_time(test):
    """Run an async test on the skipping loop. It suits TCP, but not ptys or other processes."""

    @functools.wraps(test)
    def run(*args, **kwargs):
        with asyncio.Runner(loop_factory=_SkippingLoop) as runner:
            runner.run(test(*args, **kwargs))

    return run


async def until(condition, timeout_s=20.0):
    """Wait for a condition, and return its value."""
    loop = asyncio.get_running_loop()
    deadline = loop.time() + timeout_s
    while not (value := condition()):
        assert loop.time() < deadline, f"still not true after {timeout_s} s"
        await asyncio.sleep(0.005)
    return value
