import itertools
import threading

import pytest

from stripes.system.threads import made_ahead


def test_all_items_come_in_order_and_then_the_error():
    def failing():
        yield from range(20)
        raise KeyError("late")

    taken = []
    with pytest.raises(KeyError, match="late"):
        taken.extend(made_ahead(failing()))
    assert taken == list(made_ahead(iter(range(20)))) == list(range(20))


def test_only_a_few_are_made_ahead_and_closing_ends_the_thread():
    numbers, threads = itertools.count(), threading.active_count()
    items = made_ahead(numbers)
    assert next(items) == 0
    items.close()
    assert threading.active_count() == threads
    assert next(numbers) < 10
