"""Path following to the limit of double precision. This method is ours, not the paper's.

iterate    a point in factored form, its residuals, and how to make one from any start
newton     one Nesterov-Todd predictor-corrector step
follow     steps until they stop helping
rounding   the best pair of double vectors along the way
strategy   warm start, re-centring, cold restart, and the paper's method
"""
