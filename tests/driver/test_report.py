"""From findings to the status, the doubts and the remarks, by a table and with no solve."""

import inspect
from fractions import Fraction
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest

from prr_port.cvxpy.outcome import _wording as cvxpy_words
from prr_port.driver import findings
from prr_port.driver.findings import (
    BestPoint,
    ContradictoryRows,
    Doubt,
    Findings,
    GivenStart,
    InexactFace,
    NearlyDependent,
    NoFurtherDigit,
    NoGap,
    NoSlater,
    NotSettled,
    PossibleGap,
    ReductionGivenUp,
    Unbounded,
    UncheckedFace,
    Value,
    ValueNotKept,
)
from prr_port.driver.report import report
from prr_port.driver.settings import Settings
from prr_port.methods.facial.reduction import Infeasibility
from prr_port.methods.ipm.workspace import MeasuredPoint
from prr_port.model.dimacs import DimacsErrors, Precise, PreciseErrors
from prr_port.run import Stop
from prr_port.stand_ins.answer import CSDP_WORDS, SDPA_WORDS


def point(score, **others):
    """Neither x nor y is exactly feasible, unless `others` says so."""
    errors = DimacsErrors(score, 0, score, 0, score, score)._replace(**others)
    return MeasuredPoint(np.zeros(1), np.zeros(1), errors, inside=True)


def in_digits(digits, **rest):
    error = Fraction(1, 10**digits)
    errors = PreciseErrors(error, 0, error, 0, error, error)
    return BestPoint(point(1e-15), precise=Precise(None, None, None, 0, 0, errors, digits), **rest)


def face(side, keeps_both_values=False):
    return SimpleNamespace(side=side, face=SimpleNamespace(keeps_both_values=keeps_both_values))


def lifted(score, *faces):
    return BestPoint(point(score), faces, reduced=point(1e-15))


GOOD, POOR = BestPoint(point(1e-15)), BestPoint(point(1e-6))
TIME, CTRL_C = Stop.TIME_LIMIT, Stop.INTERRUPTED
RAY = object()  # the report only asks whether there is one
EMPTY_P, EMPTY_D = Infeasibility("primal", True, RAY), Infeasibility("dual", True, RAY)
NEARLY_EMPTY_P = Infeasibility("primal", False, RAY)
ON_TWO_FACES = Infeasibility("primal", True, faces=(face("primal"),) * 2)
P_IS_3, D_IS_1 = Value("primal", 3.0, 1e-12), Value("dual", 1.0, 1e-12)
GAP = PossibleGap(P_IS_3)
NO_SLATER = NoSlater(("primal",))


class Row(NamedTuple):
    """Each doubt and each remark is given by a phrase of it. There must be no others."""

    found: list
    status: str
    doubts: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    stop: Stop | None = None
    asked: Settings = Settings()


STATUSES = {
    "accurate": Row([GOOD], "solved"),
    "at the default tolerance": Row([BestPoint(point(1e-12))], "solved"),
    "past it": Row([BestPoint(point(1.1e-12))], "stalled"),
    "at a loose tolerance": Row([POOR], "solved", asked=Settings(tol=1e-6)),
    "a negative gap": Row([BestPoint(point(1e-15, err5=-1e-6))], "stalled"),
    "only balanced rows are met": Row([BestPoint(point(1e-6), row_scaled_score=0.0)], "stalled"),
    "lifted whole": Row([lifted(1e-14, face("primal"))], "solved"),
    "lifted with a small loss": Row([lifted(1e-10, face("primal"))], "solved_on_face"),
    "poor on the face too": Row([BestPoint(point(1e-6), reduced=point(1e-6))], "stalled"),
    "all digits": Row([in_digits(30)], "solved", asked=Settings(digits=30)),
    "a digit short": Row([in_digits(29)], "stalled", asked=Settings(digits=30)),
    "doubles for digits": Row([lifted(1e-15, face("dual"))], "stalled", asked=Settings(digits=9)),
    "unasked digits": Row([in_digits(21)], "solved", asked=Settings(tol=1e-20, good_enough=1e-9)),
    "unboundedness is for adapters": Row(
        [GOOD, EMPTY_D, Unbounded("primal", True)], "dual_infeasible"
    ),
}

STOPS = {
    "late, with nothing open": Row([GOOD], "solved", stop=TIME),
    "late and poor": Row([POOR], "time_limit", stop=TIME),
    "late and unchecked": Row([GOOD, NO_SLATER], "time_limit", ("time ran out before",), stop=TIME),
    "late, with a gap open": Row([GOOD, GAP], "time_limit", ("duality gap",), stop=TIME),
    "late, with a proof": Row([POOR, EMPTY_P], "primal_infeasible", stop=TIME),
    "late, with a likely ray": Row([POOR, NEARLY_EMPTY_P], "almost_primal_infeasible", stop=TIME),
    "interrupted, though accurate": Row([GOOD], "interrupted", stop=CTRL_C),
    "interrupted and unsettled": Row(
        [GOOD, NotSettled(None)], "interrupted", ("was interrupted before",), stop=CTRL_C
    ),
    "interrupted, with a proof": Row([POOR, EMPTY_D], "dual_infeasible", stop=CTRL_C),
    "interrupted, with a likely ray": Row([POOR, NEARLY_EMPTY_P], "interrupted", stop=CTRL_C),
}

INFEASIBILITY = {
    "a proof beats small errors": Row([GOOD, NO_SLATER, EMPTY_P], "primal_infeasible"),
    "a likely ray beats a stall": Row([POOR, NEARLY_EMPTY_P], "almost_primal_infeasible"),
    "a likely ray only casts doubt": Row(
        [GOOD, NEARLY_EMPTY_P], "solved", ("(P) may be infeasible",)
    ),
    "a proof beats a likely ray": Row([POOR, NEARLY_EMPTY_P, EMPTY_D], "dual_infeasible"),
    "a chain of faces": Row(
        [POOR, ON_TWO_FACES],
        "primal_infeasible",
        remarks=("After 2 steps of facial reduction, a Farkas certificate shows that (P) is",),
    ),
    "an unproved chain": Row(
        [POOR, Infeasibility("dual", False, faces=(face("dual"),))],
        "almost_dual_infeasible",
        remarks=("After 1 step of facial reduction, a Farkas certificate was found for (D)",),
    ),
    "a single ray beats a chain": Row([POOR, ON_TWO_FACES, EMPTY_P], "primal_infeasible"),
    "infeasible by a rounding": Row(
        [GOOD, EMPTY_P],
        "primal_infeasible",
        remarks=("rounding alone can be the cause",),
        asked=Settings(rounded_data=True),
    ),
    "a ray beyond doubles": Row(
        [POOR, Infeasibility("dual", True, exact_ray=RAY)],
        "dual_infeasible",
        remarks=("A Farkas certificate proves that (D) is infeasible",),
    ),
    "the model comes first": Row(
        [POOR, EMPTY_P, EMPTY_D], "dual_infeasible", asked=Settings(model="dual")
    ),
    "even if unproved": Row(
        [POOR, EMPTY_D, NEARLY_EMPTY_P], "almost_primal_infeasible", asked=Settings(model="primal")
    ),
    "the model has a value all the same": Row(
        [EMPTY_D, GOOD, GAP],
        "solved",
        ("but (D) is infeasible or nearly so",),
        asked=Settings(model="primal"),
    ),
    "unbounded": Row(
        [POOR, EMPTY_D, Unbounded("primal", True)],
        "dual_infeasible",
        asked=Settings(model="primal"),
    ),
    "seemingly unbounded": Row(
        [POOR, EMPTY_D, Unbounded("primal", False)],
        "dual_infeasible",
        remarks=("(P) is unbounded, but that is not proved",),
        asked=Settings(model="primal"),
    ),
    "without a model the proof stands": Row([EMPTY_D, GOOD, GAP], "dual_infeasible"),
}

DOUBTS = {
    "no interior": Row([GOOD, NO_SLATER], "solved", ("no interior was found for (P),",)),
    "on either side": Row([POOR, NoSlater(("primal", "dual"))], "stalled", ("for (P) or (D),",)),
    "nearly ill-posed": Row([GOOD, NoSlater(())], "solved", ("so nearly ill-posed",)),
    "drifting": Row([GOOD, NoSlater((), 2e-5)], "solved", ("It moved by 2e-05",)),
    "nearly dependent": Row([GOOD, NearlyDependent()], "solved", ("nearly dependent",)),
    "value not kept": Row([GOOD, ValueNotKept(0.5)], "solved", ("has the value 0.5000",)),
    "unchecked face": Row([GOOD, UncheckedFace()], "solved", ("could not be checked",)),
    "inexact face": Row([GOOD, InexactFace()], "solved", ("holds only to rounding",)),
    "not settled": Row([in_digits(30), NotSettled(None)], "solved", ("has not settled",)),
    "drifting beyond doubles": Row(
        [in_digits(30), NotSettled(Fraction(1, 10**400))], "solved", ("about 1e-400",)
    ),
    "contradictory": Row([POOR, ContradictoryRows()], "stalled", ("contradict one another",)),
    "two at once": Row(
        [GOOD, NearlyDependent(), UncheckedFace()], "solved", ("dependent", "not be checked")
    ),
}

GAPS = {
    "no value": Row([GOOD, PossibleGap(None)], "solved", ("neither side has shown an interior",)),
    "one value": Row([GOOD, GAP], "solved", ("but (D) is ill-posed too",)),
    "two values": Row(
        [GOOD, GAP, D_IS_1],
        "solved",
        ("(D) has the value 1.000000000000000, so there may be a duality gap",),
    ),
    "two precise values": Row(
        [in_digits(30), GAP, Value("dual", Fraction(1), 1e-30)],
        "solved",
        ("there is a duality gap",),
    ),
    "a precise start does not make it sure": Row(
        [in_digits(30), GAP, D_IS_1], "solved", ("there may be a duality gap",)
    ),
    "excluded": Row([GOOD, GAP, NoGap()], "solved"),
    "excluded, with no value": Row([GOOD, PossibleGap(None), NoGap()], "solved"),
    "the values agree": Row([GOOD, GAP, Value("dual", 3 + 1e-12, 1e-12)], "solved"),
    "to the lesser accuracy": Row([GOOD, GAP, Value("dual", 3 + 1e-7, 1e-7)], "solved"),
    "but not nearly": Row([GOOD, GAP, Value("dual", 3 + 1e-9, 1e-12)], "solved", ("depends on",)),
    "the same side twice": Row([GOOD, GAP, P_IS_3], "solved", ("ill-posed too",)),
    "two values beat an exclusion": Row([GOOD, GAP, D_IS_1, NoGap()], "solved", ("depends on",)),
    "the later one speaks": Row(
        [GOOD, PossibleGap(None), GAP], "solved", ("(P) has the value 3.000",)
    ),
    "other doubts stay": Row([GOOD, UncheckedFace(), GAP, NoGap()], "solved", ("not be checked",)),
}

START = point(1e-14)
SUPERSEDED = {
    "a point": Row([GOOD, POOR], "stalled"),
    "doubts": Row([POOR, NO_SLATER, GAP, GOOD], "solved"),
    "remarks": Row([POOR, ReductionGivenUp("x"), NoFurtherDigit("y"), GOOD], "solved"),
    "a likely ray": Row([POOR, NEARLY_EMPTY_P, GOOD], "solved"),
    "the exclusion of a gap": Row([GOOD, NoGap(), GOOD, GAP], "solved", ("duality gap",)),
    "a value": Row([GOOD, Value("dual", 3.0, 1e-12), GOOD, GAP], "solved", ("ill-posed too",)),
    "but not a proof": Row([POOR, EMPTY_P, GOOD], "primal_infeasible"),
    "nor the start": Row(
        [GivenStart(START), POOR, BestPoint(START)], "solved", remarks=("returned as it came",)
    ),
}

SENSITIVE = BestPoint(point(1e-15), sensitivity=1e-4)
X_FEASIBLE = BestPoint(point(1e-6, err1=0))
REMARKS = {
    "a start improved on": Row([GivenStart(START), GOOD], "solved"),
    "a start refuted": Row([GivenStart(START), POOR], "stalled", remarks=("(E = 1.0e-14), but",)),
    "outside": Row([BestPoint(point(1e-15, err4=1e-20))], "solved", remarks=("outside the cone",)),
    "an LP attains its optimum": Row(
        [lifted(1e-4, face("primal", True))], "solved_on_face", remarks=("Rounding on the way",)
    ),
    "the dual is not attained": Row(
        [lifted(1e-6, face("primal"))], "solved_on_face", remarks=("dual optimum seems not",)
    ),
    "the first face that relaxes counts": Row(
        [lifted(1e-6, face("primal", keeps_both_values=True), face("dual"))],
        "solved_on_face",
        remarks=("primal optimum seems not",),
    ),
    "given up": Row([POOR, ReductionGivenUp("it rained")], "stalled", remarks=("as it rained.",)),
    "no further digit": Row(
        [in_digits(20), NoFurtherDigit("it rained")],
        "stalled",
        remarks=("could be had: it rained.",),
        asked=Settings(digits=30),
    ),
    "poor doubles": Row([in_digits(30, stored_score=1e-3)], "solved", remarks=("errors of 1e-03",)),
    "wrong doubles": Row(
        [in_digits(30, stored_score=None)], "solved", remarks=("another objective",)
    ),
    "x is a bound": Row([X_FEASIBLE, NO_SLATER], "stalled", ("no interior",), ("x is feasible",)),
    "y is a bound": Row(
        [BestPoint(point(1e-6, err3=0)), NO_SLATER], "stalled", ("no interior",), ("y is feasible",)
    ),
    "no bound without a doubt": Row([X_FEASIBLE], "stalled"),
    "no bound across a gap": Row([X_FEASIBLE, GAP], "stalled", ("duality gap",)),
    "no bound on the model's dual": Row(
        [X_FEASIBLE, NO_SLATER], "stalled", ("no interior",), asked=Settings(model="dual")
    ),
    "sensitive to rounded data": Row(
        [SENSITIVE],
        "solved",
        remarks=("by a relative 1e-04",),
        asked=Settings(good_enough=1e-9, rounded_data=True),
    ),
    "within what was asked": Row(
        [SENSITIVE], "solved", asked=Settings(good_enough=1e-3, rounded_data=True)
    ),
    "exact data": Row([SENSITIVE], "solved", asked=Settings(good_enough=1e-9)),
}

CSDP, SDPA = Settings(wording=CSDP_WORDS), Settings(wording=SDPA_WORDS)
CVXPY = Settings(model="dual", wording=cvxpy_words("dual"))
CLIENTS = {
    "we advise our own flag": Row([GOOD, NO_SLATER], "solved", ("--digits 30 (in Python",)),
    "CSDP has a parameter file": Row([GOOD, NO_SLATER], "solved", ("parameter file",), asked=CSDP),
    "CVXPY has an option": Row(
        [GOOD, NearlyDependent()], "solved", ("PRR(digits=30)",), asked=CVXPY
    ),
    "CVXPY's model may be (D)": Row(
        [GOOD, NO_SLATER], "solved", ("for the model's dual,",), asked=CVXPY
    ),
    "CVXPY is shown no value": Row(
        [GOOD, ValueNotKept(0.5)], "solved", ("has a value,",), asked=CVXPY
    ),
    "but the width of a gap": Row(
        [GOOD, PossibleGap(D_IS_1), P_IS_3],
        "solved",
        ("the model has a value and the model's dual has one that is 2 away",),
        asked=CVXPY,
    ),
    "CVXPY's precise point": Row(
        [in_digits(30, stored_score=None)], "solved", remarks=("`precise_value`",), asked=CVXPY
    ),
    "CSDP maximises": Row([GOOD, GAP], "solved", ("the primal has the value -3.000",), asked=CSDP),
    "SDPA exchanges the sides": Row(
        [GOOD, GAP], "solved", ("the dual has the value -3.000",), asked=SDPA
    ),
    "CSDP's matrix": Row(
        [X_FEASIBLE, NO_SLATER], "stalled", ("primal",), ("X is feasible",), asked=CSDP
    ),
    "SDPA's matrix": Row(
        [X_FEASIBLE, NO_SLATER], "stalled", ("dual",), ("yMat is feasible",), asked=SDPA
    ),
}

TABLES = {
    "status": STATUSES,
    "stop": STOPS,
    "infeasibility": INFEASIBILITY,
    "doubt": DOUBTS,
    "gap": GAPS,
    "superseded": SUPERSEDED,
    "remark": REMARKS,
    "client": CLIENTS,
}
ROWS = {f"{topic}: {name}": row for topic, table in TABLES.items() for name, row in table.items()}


@pytest.mark.parametrize("row", ROWS.values(), ids=ROWS)
def test_the_table(row):
    said = report(Findings(row.found), row.asked, row.stop)
    assert said.status == row.status
    assert (len(said.doubts), len(said.remarks)) == (len(row.doubts), len(row.remarks)), said
    for phrase, warning in zip([*row.doubts, *row.remarks], said.warnings, strict=True):
        assert phrase in warning
    assert (said.infeasibility and said.infeasibility.side) == said.status.infeasible_side


def test_the_table_has_every_finding_and_every_stop():
    classes = inspect.getmembers(findings, inspect.isclass)
    kinds = {kind for _, kind in classes if kind.__module__ == findings.__name__}
    tried = {type(finding) for row in ROWS.values() for finding in row.found}
    assert tried == kinds - {Doubt, Findings} | {Infeasibility}
    assert {row.stop for row in ROWS.values()} == {None, *Stop}


def test_a_doubt_with_no_words_is_not_passed_over():
    with pytest.raises(TypeError, match="no words"):
        report(Findings([GOOD, Doubt()]), Settings(), None)
