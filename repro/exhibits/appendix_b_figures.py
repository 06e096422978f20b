"""Figures 14 to 17, drawn from the captions and the text. delta is from direct optimisation."""

from functools import cache

import numpy as np
from scipy.optimize import linprog

from prr_port.arrays import Array
from repro.exhibits.appendix_b_delta import ALPHAS, BETAS, THETAS, delta, maximiser
from repro.frame import Claim, Context, Figure, Verdict, canvas

ROUNDING = 1e-12  # two values of delta that are this close count as equal
ON_EDGE = 1e-9  # how near 1 an entry of the maximiser must be to lie on that edge
DELTA = r"$\delta_\infty$"


def figure14(context: Context) -> list[Figure]:
    x1, x2 = linprog([1, 0], A_eq=[[0.25, 1]], b_eq=[1]).x + 0.0
    figure = canvas(7, 3)
    axes = figure.subplots()
    axes.plot([0, 4], [1, 0], label="feasible: $x_1/4 + x_2 = 1$")
    axes.plot(x1, x2, "o", color="tab:orange", label=f"optimum ({x1:g}, {x2:g})")
    axes.plot(1, 0, "kx", label="the paper's optimum (1, 0)")
    axes.set(xlabel="$x_1$", ylabel="$x_2$", ylim=(-0.1, 1.3))
    axes.grid(alpha=0.3)
    axes.legend()
    claim = Claim(
        "The optimal solution of (Ex.B) is (1, 0), with value 1.",
        Verdict.of(np.allclose([x1, x2], [1, 0])),
        f"({x1:g}, {x2:g}) with value {x1:g}, on the closure of the region; (1, 0) is infeasible",
        "(1, 0) with value 1, a misprint: its second observation uses (0, 1)",
    )
    return [Figure("figure14", "The feasible region of (Ex.B)", figure, claims=[claim])]


def figure15(context: Context) -> list[Figure]:
    figure, on_edges = canvas(9, 4.6), []
    panels = {"(a)": (1.2, 0.4, 2.0), "(b)": (2.0, 0.65, 1.5)}
    for axes, (label, (a, b, t)) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        end = min(1, (a + 4 * b) / 4)
        tau = np.linspace(0, end, 400)
        low, high = np.maximum(0, t * tau - a), np.minimum(t * tau, 4 * b - (4 - t) * tau)
        axes.fill_between(tau, low, high, color="0.85", label="feasible")
        axes.plot([b, end], [t * b, high[-1]], color="tab:red", lw=2.5, label="$x_2 = 1$")
        if end == 1:
            axes.plot([1, 1], [low[-1], high[-1]], color="tab:blue", lw=2.5, label=r"$\tau = 1$")
        best = maximiser(a, b, t)
        axes.plot(*best[2:], "k*", ms=11, label=f"{DELTA} = {best.prod():.3f}")
        title = rf"{label} $\alpha$ = {a:g}, $\beta$ = {b:g}, $\theta$ = {t:g}"
        axes.set(xlabel=r"$\tau$", ylabel=r"$\rho$", xlim=(0, 1.1), ylim=(0, 1.1), title=title)
        axes.legend(loc="upper left")
        on_edges.append(max(best[1], best[2]) > 1 - ON_EDGE)
    claim = Claim(
        "The maximum lies on the red segment in (a), and on the red or the blue one in (b).",
        Verdict.of(all(on_edges)),
        f"it does in {sum(on_edges)} of the 2 panels",
        "in both",
    )
    notes = [
        "The paper gives only inequalities for each panel. These values that meet them are ours."
    ]
    return [Figure("figure15", "The feasible region of the scaled problem", figure, notes, [claim])]


def _assumption(count: int) -> Claim:
    """A feasible (alpha, beta) has the objective value alpha, and the optimal value is 0."""
    alpha = np.linspace(np.maximum(0, THETAS - 1), THETAS, count + 2)[1:-1]
    falls = np.diff(delta(alpha, 1 - alpha / 4, THETAS), axis=0) < -ROUNDING
    return Claim(
        "The Assumption holds for (Ex.B): delta falls strictly as a feasible alpha rises from "
        "max(0, theta-1) to theta.",
        Verdict.of(bool(falls.all())),
        f"it falls at {falls.sum()} of {falls.size} steps, over {len(THETAS)} values of theta",
        "it holds in all cells",
    )


def figure16(context: Context) -> list[Figure]:
    alpha = ALPHAS[ALPHAS < 4]  # beta must be positive
    figure = canvas(7, 5.8)
    axes = figure.subplots()
    values = delta(alpha[:, None], 1 - alpha[:, None] / 4, THETAS)
    figure.colorbar(axes.pcolormesh(THETAS, alpha, values, vmin=0, vmax=1), label=DELTA)
    axes.plot([0.05, 3.95], [0.05, 3.95], "--", color="tab:red", label=r"$\alpha = \theta$")
    axes.plot([1.05, 4.05], [0.05, 3.05], color="tab:red", label=r"$\alpha = \theta - 1$")
    axes.set(xlabel=r"$\theta$", ylabel=r"$\alpha$")
    axes.legend(loc="upper left")
    notes = ["The Assumption is about the band between the lines: there delta should fall upwards."]
    claims = [_assumption(context.choose(20, 200, 2000))]
    return [Figure("figure16", "delta when beta = 1 - alpha/4", figure, notes, claims)]


def _target(theta: float) -> tuple[float, float]:
    x1 = max(0, theta - 1)
    return x1, 1 - x1 / 4


@cache
def _no_worse(theta: float) -> Array:
    return delta(ALPHAS, BETAS[:, None], theta) >= delta(1, 1, theta) - ROUNDING


def _shares(theta: float) -> list[float]:
    """Of cells that are no worse than unscaled, in each quarter by distance from the target."""
    x1, x2 = _target(theta)
    order = np.argsort(np.hypot(ALPHAS - x1, BETAS[:, None] - x2), axis=None, kind="stable")
    return [quarter.mean() for quarter in np.array_split(_no_worse(theta).ravel()[order], 4)]


def _observation(region: str, target: str, thetas: Array) -> Claim:
    shares = np.array([_shares(theta) for theta in thetas])
    nearer = shares[:, :2].sum(axis=1) > shares[:, 2:].sum(axis=1)
    steady = (np.diff(shares) <= 0).all(axis=1)
    return Claim(
        f"For {region}, the closer (alpha, beta) is to {target}, the likelier delta is at least "
        "its unscaled value: for each theta, more often in the nearer half of the grid.",
        Verdict.of(bool(nearer.all())),
        f"so for {nearer.sum()} of {len(thetas)} values of theta. By quarters, nearest first, the "
        f"mean shares are {', '.join(f'{share:.0%}' for share in shares.mean(axis=0))}, and they "
        f"never rise with distance for {steady.sum()} of {len(thetas)}",
        "observed in the figure, without numbers",
    )


def figure17(context: Context) -> list[Figure]:
    figure = canvas(11, 8)
    panels = figure.subplots(3, 2, sharex=True, sharey=True)
    for axes, letter, theta in zip(panels.flat, "abcdef", (0.1, 0.5, 1, 2, 3, 4), strict=True):
        values = delta(ALPHAS, BETAS[:, None], theta)
        figure.colorbar(axes.pcolormesh(ALPHAS, BETAS, values, vmin=0), label=DELTA)
        rows, columns = np.nonzero(_no_worse(theta))
        style = {"linestyle": "", "markeredgecolor": "black", "markeredgewidth": 0.4}
        axes.plot(ALPHAS[columns], BETAS[rows], "w.", label="no worse than unscaled", **style)
        axes.plot(1, 1, "s", color="tab:orange", label="unscaled: (1, 1)", **style)
        target = r"feasible, with $x_1 = \max(0, \theta - 1)$"
        axes.plot(*_target(theta), "r*", ms=13, clip_on=False, label=target, **style)
        axes.set(title=rf"({letter}) $\theta$ = {theta:g}", xlabel=r"$\alpha$", ylabel=r"$\beta$")
        axes.set_xlim(0, 4.25)
        axes.label_outer()
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    notes = [
        "Each panel has its own colour scale.",
        "The paper excepts the case where (1, 1) is itself near the target, which is theta near 2. "
        f"There {_shares(2)[0]:.0%} of the nearest quarter are no worse. The count keeps it in.",
    ]
    claims = [
        _observation("theta > 1", "(theta-1, (5-theta)/4)", THETAS[THETAS > 1]),
        _observation("0 < theta < 1", "(0, 1)", THETAS[THETAS < 1]),
    ]
    return [Figure("figure17", "delta by alpha and beta", figure, notes, claims)]
