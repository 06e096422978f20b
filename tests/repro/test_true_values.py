from fractions import Fraction

import pytest

from repro.exhibits.published import published, sdplib_values
from repro.exhibits.true_values import compared, table_true_values
from repro.frame import Context, Scope
from repro.runner.runs import Settings


@pytest.fixture
def smallest(computed, tmp_path):
    def made(**settings):
        return table_true_values(Context(Settings(store=tmp_path, **settings), Scope.SMALLEST))[0]

    return made


def test_hinf4_beside_sdplib_and_the_paper(smallest, data):
    assert smallest(data=data).rows == [
        [
            *("hinf4", "271.497725853742", "2.74764e+02", "3.27e+00", "no"),
            *("6.61e-05", "3.46e-04", "9.68e-04"),
        ]
    ]


def test_a_run_that_is_cut_short_gives_no_value(smallest, data):
    assert smallest(data=data, phase_seconds=1e-6).rows[0][1:5] == [
        *("timed out", "2.74764e+02", "", "")
    ]


def test_a_missing_file_only_marks_its_cell(smallest, tmp_path):
    table = smallest(data=tmp_path)
    assert table.rows[0][1] == "not run" and "hinf4.dat-s" in table.notes[-1]


@pytest.mark.parametrize(
    ("value", "listed", "cells"),
    [
        ("448.93", "4.490e+02", ["448.93", "4.490e+02", "7.00e-02", "yes"]),
        ("0", "2e-1", ["0", "2e-1", "2.00e-01", "no"]),
        ("-400", "-4.000e+02", ["-400", "-4.000e+02", "0", "yes"]),
        ("1/3", None, ["0.333333333333333", "not listed", "", ""]),
    ],
)
def test_agreement_is_to_the_printed_digits(value, listed, cells):
    assert compared(Fraction(value), listed) == cells


def test_sdplib_has_a_value_for_each_of_the_papers_instances():
    assert set(sdplib_values()) == set(published(9))
