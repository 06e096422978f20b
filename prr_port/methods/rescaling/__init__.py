"""The paper's post-processor: Kanoh and Yoshise's projection and rescaling method.

From the inside out:

    basic_procedure   a point of a subspace or of its complement in the cone, or a cut
    main_algorithm    Algorithm 1: rescale by each cut, and try again
    recovery          from the homogeneous vector back to x, y or a certificate
    oracle            those three, for one value of theta
    bracket           LB, UB and the next theta
    bisection         Algorithms 4 and 5, with `start`, `dual_update` and `selection`
    phases            Algorithm 6

`models` holds what differs between the primal and the dual model. docs/differences.md lists where
all this departs from the authors' code.
"""
