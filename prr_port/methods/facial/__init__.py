"""Feasibility status (the paper's section 4.3) and facial reduction (section 1.1).

structure    directions that can be found without solving a semidefinite program
auxiliary    the two well-posed problems whose optimal values tell the status
inquiry      what one of those shows about a side, once its evidence is checked
status       a verdict for one side
reduction    face after face, until a side has an interior or a ray
unchecked    a face from a direction that could not be checked, by `ranks` that go by gaps
lifting      the way back for the side that a face relaxed
"""
