import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from solaratlas.views.turns import NoTurnError, Turns


def is_refused(turns, *asked):
    try:
        with turns.take(*asked):
            return False
    except NoTurnError:
        return True


def test_one_person_leaves_a_turn_for_others():
    turns = Turns(at_once=3, places=9, places_each=9, patience=0)
    with turns.take("a"), turns.take("a"):
        assert is_refused(turns, "a")
        with turns.take("b"):
            assert is_refused(turns, "c")
        assert not is_refused(turns, "c")
    assert len(turns) == 0


def test_the_same_work_never_runs_twice_at_once():
    turns = Turns(at_once=3, places=9, places_each=9, patience=0)
    with turns.take("a", "zip"):
        assert is_refused(turns, "b", "zip")
        assert not is_refused(turns, "b", "map")


def test_those_who_fit_wait_in_order_and_the_rest_are_refused():
    turns, served = Turns(at_once=1, places=4, places_each=2, patience=60), []

    def work(who):
        with turns.take(who):
            served.append(who)

    def join(who):
        before = len(turns)
        pool.submit(work, who)
        while len(turns) == before:
            time.sleep(0.001)

    with ThreadPoolExecutor(3) as pool, ExitStack() as running:
        running.enter_context(turns.take("a"))
        join("a")
        assert is_refused(turns, "a")
        join("b")
        join("c")
        assert is_refused(turns, "d") and served == []
    assert served == ["a", "b", "c"]


def test_failed_work_gives_its_turn_back():
    turns = Turns(at_once=1, places=1, places_each=1, patience=0)
    with pytest.raises(ZeroDivisionError), turns.take("a"):
        raise ZeroDivisionError
    assert not is_refused(turns, "a")
