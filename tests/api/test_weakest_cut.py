import logging

import pytest

import prr_port as prr
from matlab_bridge.reference_traces.cases import thin_kernel
from prr_port.cli.main import main
from prr_port.driver import paper as stall

# The only cut on offer has a bound of 0.995, and each later one is weaker still.
PROBLEM, START = thin_kernel(0.995, largest_linear=1.001)


class InterruptAtTheWarning(logging.Handler):
    def emit(self, record):
        self.message = record.getMessage()
        raise KeyboardInterrupt


def first_theta(step):
    raise KeyboardInterrupt


def test_a_stall_is_reported_while_it_lasts_and_afterwards(monkeypatch):
    monkeypatch.setattr(stall.log, "handlers", [handler := InterruptAtTheWarning()])
    result = prr.postprocess(PROBLEM, START, order="primal", observer=first_theta)
    assert not result.history
    assert "--weakest-cut" in handler.message
    assert any("50 of its 50 cuts" in note and "--weakest-cut" in note for note in result.warnings)


def test_refusing_weak_cuts_ends_the_stall():
    result = prr.postprocess(PROBLEM, START, order="primal", observer=first_theta, weakest_cut=0.9)
    (step,) = result.history
    assert (step.outcome, step.rescalings) == ("primal point", 0)
    assert not any("stall" in note for note in result.warnings)


@pytest.mark.parametrize("bound", [0, 0.2, 1.1, float("nan"), "0.9x"])
def test_a_bound_that_is_no_cut_is_refused(bound, capsys):
    with pytest.raises(prr.InputError, match="weakest cut"):
        prr.postprocess(PROBLEM, START, weakest_cut=bound)
    with pytest.raises(SystemExit, match="2"):
        main(["postprocess", "absent.dat-s", "--weakest-cut", str(bound)])
    assert "--weakest-cut" in capsys.readouterr().err


def test_the_flag_reaches_the_method(tmp_path, monkeypatch):
    seen = {}

    def stand_in(*_, **options):
        seen.update(options)
        raise KeyboardInterrupt

    prr.write_problem(tmp_path / "p.mat", PROBLEM)
    monkeypatch.setattr(prr, "postprocess", stand_in, raising=False)
    main(["postprocess", str(tmp_path / "p.mat"), "--weakest-cut", "0.9"])
    assert seen["weakest_cut"] == 0.9
