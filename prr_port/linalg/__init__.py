"""Factorisations of the constraint matrix.

kkt              the Newton system of the interior-point method
normal           its Schur complement, dense or sparse, with Cholesky's factorisation
householder      QR, and in `row_space` the projector that the paper's method makes of it
dependence       the rank of a matrix, and the rows that depend on the others
elimination      sparse Gaussian elimination, and a basis for some columns
memory, threads  how much of each a run needs
"""
