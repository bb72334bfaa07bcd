"""The least that 256 slots can take with a process for each worker and each plug.

What a fork and its page faults cost differs tenfold between machines, and decides that figure.
"""
import gc
import os
import time

SLOTS = 256
PHASES = 20
GO, END = b"g", b"e"


def start_slot(finished: int) -> int:
    """Returns the descriptor that takes the worker's orders."""
    orders, calls, answers = os.pipe(), os.pipe(), os.pipe()
    if os.fork() == 0:
        while os.read(calls[0], 1) == GO:
            os.write(answers[1], GO)
        os._exit(0)
    if os.fork() == 0:
        while os.read(orders[0], 1) == GO:
            os.write(calls[1], GO)
            os.read(answers[0], 1)
            time.sleep(0.1)
            os.write(finished, GO)
        os.write(calls[1], END)
        os._exit(0)
    for end in (orders[0], *calls, *answers):
        os.close(end)
    return orders[1]


def main() -> None:
    gc.freeze()
    heard, finished = os.pipe()
    workers = [start_slot(finished) for _ in range(SLOTS)]
    for _ in range(PHASES):
        for worker in workers:
            os.write(worker, GO)
        left = SLOTS
        while left:
            left -= len(os.read(heard, left))
    for worker in workers:
        os.write(worker, END)
    for _ in range(2 * SLOTS):
        os.wait()


if __name__ == "__main__":
    main()
