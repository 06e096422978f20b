"""Feasibility status (the paper's section 4.3) and facial reduction (section 1.1).

auxiliary    the two well-posed problems whose optimal values tell the status
status       a verdict for one side, with checked evidence
directions   reducing directions that can be read off the data
ranks        ranks by gaps
face         restrict to a face of the cone, and lift back
step         one reduction of one side, and the way back from it
"""
