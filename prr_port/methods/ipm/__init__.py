"""Path following to the limit of double precision. This method is ours, not the paper's.

`strategy` makes attempts until one is good enough. In each, `follow` takes steps along the central
path, and then `landing` goes from there to the solution. `rounding` turns the last points of that
trail into doubles inside the cone, and `choice` picks the answer among those of all attempts.

Progress has three measures. *Complementarity* is x'z itself, in the presolved problem. The *gap* is
x'z relative to the user's objective, as in err6, and so is what a tolerance speaks of. The *depth*
is x'z relative to the presolved objective, and so says how much rounding matters.

Each module rests only on those above it.

goal       what a run is for, and when it has come far enough
view       the presolved problem, and the way back to the user's
newton     one predictor-corrector step, from an iterate in either of the next two forms
factored   a scaling and a diagonal, which keeps its digits however deep the path goes
plain      x and z themselves, which is cheap
finish     Newton's method on the optimality conditions, with one factorisation
candidate  a pair of double vectors, judged on the user's data
landing    the finish, with the margins that keep its end inside the cone
trail      what one attempt leaves behind
stopping   when further steps cannot help
follow     one attempt
rounding   the best candidates along a trail, with `polish` for x
choice     the answer among all candidates, and whether its objective can be trusted
strategy   the attempts: a warm start, a cold one, the homogeneous model, and other units
"""
