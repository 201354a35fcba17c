"""Making the next items of an iterator on another core, while the present one is worked on."""

from collections.abc import Generator, Iterator
from queue import SimpleQueue
from threading import Event, Semaphore, Thread
from typing import TypeVar

Item = TypeVar("Item")

# Enough to keep the maker busy while the taker runs the network on a block.
_MOST_AHEAD = 4


def made_ahead(items: Iterator[Item]) -> Generator[Item, None, None]:
    """The same items, and the same error if there is one. Close it before what `items` reads."""
    ready: SimpleQueue[list[Item] | BaseException] = SimpleQueue()
    room, closed = Semaphore(_MOST_AHEAD), Event()

    def make() -> None:
        try:
            for item in items:
                ready.put([item])
                room.acquire()
                if closed.is_set():
                    return
            ready.put([])
        except BaseException as error:
            ready.put(error)

    thread = Thread(target=make, daemon=True)
    thread.start()
    try:
        while next_up := ready.get():
            if isinstance(next_up, BaseException):
                raise next_up
            room.release()
            yield next_up.pop()
    finally:
        closed.set()
        room.release()
        thread.join()
