"""The owner of a call's time, work and findings."""

import pytest

from prr_port.limits import Clock, OutOfTime
from prr_port.run import Run, Stop


def stop_of(run, action):
    with run.until_stopped() as record:
        action()
    return record.stop


def press_ctrl_c():
    raise KeyboardInterrupt


def test_parts_share_the_counts_and_the_observer_but_not_the_findings():
    seen = []
    run = Run(observer=seen.append)
    run.add("whole")
    part = run.part()
    part.add("part")
    part.phases.append("attempt")
    for number, each in enumerate([run, part, part.part(extra=True)]):
        each.report(number)
        each.spend(10, factorisations=2)
    assert seen == run.ledger.steps == [0, 1, 2]
    assert (run.ledger.work, run.ledger.factorisations) == (30, 6)
    assert (run.findings, run.phases, part.findings) == (["whole"], [], ["part"])


def test_work_past_a_budget_is_refused_and_not_counted():
    run = Run()
    run.spend(100)
    part = run.part(work=10)
    part.spend(6, factorisations=1)
    with pytest.raises(OutOfTime):
        part.spend(5, factorisations=1)
    part.spend(4)
    assert (run.ledger.work, run.ledger.factorisations) == (110, 1)
    run.spend(1e30)


@pytest.mark.parametrize("asked", [{}, {"work": 1000}, {"extra": True}], ids=str)
def test_a_part_cannot_spend_more_than_its_whole(asked):
    with pytest.raises(OutOfTime):
        Run().part(work=10).part(**asked).spend(11)


def test_a_part_gets_its_share_of_the_time_that_is_left():
    run = Run(Clock.lasting(4e6))
    assert run.part(time_share=0.25).clock.remaining == pytest.approx(1e6, rel=1e-3)
    assert run.part().clock.deadline == run.clock.deadline
    late = Run(Clock.lasting(0))
    assert stop_of(late, late.check) == late.stop == Stop.TIME_LIMIT


def test_a_time_out_reaches_every_whole_and_lets_cheaper_work_follow():
    run = Run()
    middle = run.part()
    part = middle.part(work=10)
    assert stop_of(part, lambda: part.spend(11)) == Stop.TIME_LIMIT
    assert part.stop == middle.stop == run.stop == Stop.TIME_LIMIT
    assert stop_of(part, lambda: (part.check(), part.spend(1))) is None
    with pytest.raises(OutOfTime):
        part.require_unstopped()
    assert run.part().stop is None


def test_the_time_out_of_an_extra_is_its_own():
    run = Run()
    extra = run.part(work=0, extra=True)
    part = extra.part()
    stop_of(part, lambda: part.spend(1))
    assert (extra.stop, run.stop) == (Stop.TIME_LIMIT, None)
    run.require_unstopped()


def test_an_interruption_ends_the_whole_call_even_from_an_extra():
    run = Run(Clock.lasting(0))
    stop_of(run, run.check)
    earlier = run.part()
    assert stop_of(run.part(extra=True), press_ctrl_c) == Stop.INTERRUPTED
    for each in run, earlier, run.part():
        assert each.stop == stop_of(each, each.check) == Stop.INTERRUPTED


def test_the_step_limit_counts_the_steps_of_every_part():
    seen = []
    run = Run(observer=seen.append, max_steps=3)
    part = run.part(extra=True)
    stops = [stop_of(each, lambda each=each: each.report("step")) for each in (run, part, part)]
    assert stops == [None, None, Stop.INTERRUPTED]
    assert (len(seen), run.stop) == (3, Stop.INTERRUPTED)


def test_a_fault_is_not_taken_for_a_stop():
    run = Run()
    with pytest.raises(ZeroDivisionError):
        stop_of(run, lambda: 1 / 0)
    assert run.stop is None
