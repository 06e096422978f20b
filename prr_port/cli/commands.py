"""One function for each command. Each returns the exit code."""

import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import prr_port as prr
from prr_port.cli import proof_report, report, status_report, unread_report
from prr_port.cli.arguments import STRATEGIES
from prr_port.cli.endings import INTERRUPTED, NORMAL, STOPPED_SHORT
from prr_port.cli.inputs import Unread, read_point, read_problem, read_start
from prr_port.cli.signals import finish_despite_sigterm
from prr_port.driver.results import has_more_digits
from prr_port.files import check_output, write_vectors
from prr_port.files.messages import about_file
from prr_port.files.output import writable_target
from prr_port.limits import Clock, memory_limit
from prr_port.model import Result, Status
from prr_port.planted import planted_problem
from prr_port.progress import Progress
from prr_port.solvers import BUILTIN

EXIT_CODES: dict[str, int] = {
    Status.NUMERICAL_ERROR: STOPPED_SHORT,
    Status.STALLED: STOPPED_SHORT,
    Status.TIME_LIMIT: STOPPED_SHORT,
    Status.INTERRUPTED: INTERRUPTED,
}


def run(options: Namespace) -> int:
    memory_limit()  # a bad PRR_MEMORY would otherwise be blamed on the problem's file
    try:
        return COMMANDS[options.command](options)
    except Unread as unread:
        unread_report.unread(options.command, str(unread), as_json=options.json)
        return STOPPED_SHORT


def _check_output(options: Namespace, *, vectors: bool = False) -> None:
    if options.output is not None:
        _protect_problem(options)
        check_output(options.output, vectors=vectors)


def _check_proof_output(options: Namespace) -> None:
    _protect_problem(options)
    with about_file(options.output) as file:
        writable_target(file)


def _protect_problem(options: Namespace) -> None:
    with about_file(options.output) as file, suppress(OSError):
        if file.samefile(Path(options.problem).expanduser()):
            raise prr.InputError("this is the problem's own file, which would be lost")


def _progress(options: Namespace) -> Progress | None:
    return Progress(sys.stderr) if options.verbose else Progress.on_terminal()


def _run(options: Namespace, method: Callable[..., Result], *, whole_start: bool) -> int:
    clock = Clock.lasting(options.time_limit)
    _check_output(options)
    problem = read_problem(options, clock)
    if options.output is not None:
        check_output(options.output, problem)
    start = read_start(options, problem, clock, whole=whole_start)
    with about_file(options.problem):
        result = method(
            problem,
            start,
            tol=options.tol,
            time_limit=clock.remaining,
            solver=options.solver or BUILTIN,
            observer=_progress(options),
        )
    finish_despite_sigterm()
    try:
        if options.output is not None:
            prr.write_solution(options.output, problem, result)
    finally:
        report.result(problem, result, as_json=options.json)
    return EXIT_CODES.get(result.status, NORMAL)


def postprocess(options: Namespace) -> int:
    strategies = {name: getattr(options, name) for name in STRATEGIES}
    method = partial(
        prr.postprocess, order=options.order, weakest_cut=options.weakest_cut, **strategies
    )
    return _run(options, method, whole_start=True)


def refine(options: Namespace) -> int:
    method = partial(prr.refine, facial_reduction=options.facial_reduction, digits=options.digits)
    return _run(options, method, whole_start=False)


def status(options: Namespace) -> int:
    clock = Clock.lasting(options.time_limit)
    as_proof = options.output is not None and options.output.lower().endswith(".json")
    if as_proof:
        _check_proof_output(options)
    else:
        _check_output(options, vectors=True)
    problem = read_problem(options, clock)
    with about_file(options.problem):
        found = prr.feasibility(problem, options.method, clock.remaining, proof=as_proof)
    finish_despite_sigterm()
    saved = not as_proof or _save_proof(options.output, problem, found.proof)
    if options.output is not None and not as_proof:
        evidence = {
            "f": found.primal.certificate,
            "s": found.dual.certificate,
            "x": found.primal.point,
            "y": found.dual.point,
        }
        write_vectors(options.output, {name: v for name, v in evidence.items() if v is not None})
    status_report.feasibility(found, as_json=options.json)
    return STOPPED_SHORT if found.timed_out or not saved else NORMAL


def certify(options: Namespace) -> int:
    clock = Clock.lasting(options.time_limit)
    if options.output is not None:
        _check_proof_output(options)
    problem = read_problem(options, clock)
    start = read_start(options, problem, clock)
    with about_file(options.problem):
        bounds = prr.certify(
            problem,
            start,
            clock.remaining,
            digits=options.digits,
            exact=options.exact or options.require == "exact",
            simple_fractions=options.simple_fractions,
            proof=options.output is not None,
            observer=_progress(options),
        )
    finish_despite_sigterm()
    try:
        saved = options.output is None or _save_proof(options.output, problem, bounds.proof)
    finally:
        proof_report.bounds(problem, bounds, as_json=options.json)
    if unmet := bounds.unmet(options.require, problem):
        report.warn(f"{unmet}.")
    return EXIT_CODES.get(bounds.status, NORMAL if saved and not unmet else STOPPED_SHORT)


def _save_proof(path: str, problem: prr.Problem, proof: prr.Proof | None) -> bool:
    if proof is None:
        report.warn("Nothing was proved exactly, so no proof is written.")
        return False
    prr.write_proof(path, problem, proof)
    return True


def verify(options: Namespace) -> int:
    problem, simple = read_problem(options, Clock()), options.simple_fractions
    found = prr.verify(problem, options.proof, require=options.require, simple_fractions=simple)
    proof_report.verification(found, as_json=options.json)
    return NORMAL if found.holds else STOPPED_SHORT


def check(options: Namespace) -> int:
    problem = read_problem(options, Clock())
    solution = read_point(options, options.solution, problem)
    with about_file(options.solution):
        precise = options.digits and prr.precise_errors(problem, solution, options.digits)
        report.solution(problem, solution, precise, as_json=options.json)
        is_plain = not (precise or options.json)
        if is_plain and has_more_digits(problem, solution, prr.score(problem, solution)):
            report.warn("The point was rounded to doubles. With --digits N, every digit counts.")
    return STOPPED_SHORT if precise and precise.digits < options.digits else NORMAL


def convert(options: Namespace) -> int:
    _protect_problem(options)
    problem = read_problem(options, Clock())
    problem = problem.with_simple_fractions() if options.simple_fractions else problem
    prr.write_problem(options.output, problem, decimals=options.decimals)
    return NORMAL


def demo(options: Namespace) -> int:
    problem, _, value = planted_problem({"l": 4, "s": [8, 5]}, m=20)
    if not options.json:
        print(
            f"A random problem with {problem.m} constraints, 4 linear entries and matrices of "
            f"order 8 and 5,\nbuilt so that its optimal value is {value:.15g}.\n"
            "Clarabel solves it, and the post-processor starts from Clarabel's answer.\n"
        )
    result = prr.postprocess(problem, solver="clarabel", observer=Progress.on_terminal())
    report.result(problem, result, as_json=options.json)
    return EXIT_CODES.get(result.status, NORMAL)


COMMANDS = {
    f.__name__: f for f in (demo, refine, postprocess, status, certify, verify, check, convert)
}
