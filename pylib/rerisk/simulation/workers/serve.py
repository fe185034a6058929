"""A worker process. It answers an order when it is ready, and then each span with its block."""

import pickle
import sys
from contextlib import suppress

from rerisk.analyses.registry import load_own_functions
from rerisk.core.numerical_warnings import hide_numerical_warnings
from rerisk.formula.functions import load_functions
from rerisk.simulation.workers.orders import Order, Worker


def serve() -> None:
    """Answers requests until standard input ends, which it does if the parent process dies."""
    requests, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    hide_numerical_warnings(owns_process=True)
    load_functions()
    load_own_functions()
    while True:
        request = pickle.load(requests)
        if isinstance(request, Order):
            worker, answer = Worker(request), None
        else:
            answer = worker.run(request)
        answers.write(pickle.dumps(answer))
        answers.flush()


if __name__ == "__main__":
    with suppress(EOFError, BrokenPipeError):
        serve()
