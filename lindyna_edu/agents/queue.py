"""The priority queue of features.

A feature has at most one entry. Sweeps put far more often than they pop, so the queue is a plain
array of priorities: a put is one write, and a pop is one scan.
"""

from typing import NamedTuple

from ..checks import Array, Indices
from ..compiler import compiled

ABSENT = -1.0


class Queue(NamedTuple):
    """Each feature's priority, or ABSENT, and the order in which ties are broken."""

    priorities: Array
    order: Indices


@compiled
def put(queue: Queue, j: int, priority: float) -> None:
    """Queue feature j, even at priority zero. If it is already there, keep the larger priority."""
    queue.priorities[j] = max(queue.priorities[j], priority)


@compiled
def is_empty(queue: Queue) -> bool:
    """Whether no feature is waiting."""
    for priority in queue.priorities:  # noqa: SIM110 (numba has no generator expressions)
        if priority != ABSENT:
            return False
    return True


@compiled
def pop(queue: Queue) -> int:
    """Remove the feature of highest priority. Of equals, the lowest-numbered goes first."""
    first, highest = queue.order[0], ABSENT
    for j in queue.order:
        if queue.priorities[j] > highest:
            first, highest = j, queue.priorities[j]
    queue.priorities[first] = ABSENT
    return first
