"""What to run, and what to claim. Methods record `findings` in a `Run`; `report` judges them.

solve        `refine`: the algorithm as a whole. Begin here
settings     what a caller asks of it
findings     what it can find out
faces        solves on faces, and the one policy for a duality gap
digits       the one policy for going on in more digits
report       from findings to a status and warnings, with no solve
results      from findings to a `Result`, in the user's variables
postprocess  a start, the `paper`'s method, and a verification solve
certify      `certify` and `feasibility`, which put `proofs` to work
reduction    `reduce`
arguments    the checks that come before all these
"""
