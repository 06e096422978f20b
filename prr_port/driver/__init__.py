"""Methods put together. A run takes checked arguments, and is measured on the user's data.

solve          `refine`: a `path` run, and a `face_search` where a side has no interior
digits         from there to many digits, with `digits_doubt`
postprocess    a start, the `paper`'s method with its `stall` warning, and a `second_look`
intervals      `certify` in doubles
rational       `certify` with a proof, from `proof_search`; `verdict_proof` is that of `feasibility`
reduction      `reduce`
auxiliary      how the auxiliary problems of status and reduction are solved
solver_start   a start from another solver
results, notes what every run returns, and its warnings
"""
