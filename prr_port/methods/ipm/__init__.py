"""The interior-point method of `refine`. It is ours, not the paper's. Begin with `solver`.

Each module rests only on those above it.

settings    the termination criteria, and every threshold
step        one predictor-corrector step, from an iterate in either of the next two forms
nt          a Nesterov-Todd scaling and a diagonal, which keeps its digits at any gap
hkm         x and z themselves, which is cheap
workspace   the presolved problem, and the measures of an iterate
polish      the chord method on the optimality conditions, with margins that keep it in the cone
state       the state of one attempt
loop        the main loop
rounding    from the last iterates to doubles inside the cone
incumbents  the answer among the points of all attempts
solver      the method as a whole, with its table of restarts
"""
