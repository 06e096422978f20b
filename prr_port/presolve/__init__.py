"""Changes that make a problem easier, each with its maps of points: presolve and postsolve.

step          what every change provides, in doubles and exactly, and `Presolved`, a list of changes
pipelines     the lists that the methods use
split         a matrix block as the independent blocks that its data leave it in
rows, free    the elimination of dependent rows, and of free variables
scaling       diagonal scaling and equilibration
substitution  sparse changes of variables: to rotated cones, by a congruence, and to a face
"""
