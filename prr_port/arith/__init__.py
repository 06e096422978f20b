"""Arithmetic beyond plain doubles. Nothing here knows of cones or problems.

double_double     sums and products in twice the working precision
interval          midpoint-radius enclosures
rational          arrays of integers, and vectors and sparse matrices of fractions
decimals          numbers as text, with every digit
linear            exact elimination
definite          rigorous tests of definiteness, for interval and for integer matrices
recognise         the fraction or the algebraic number that an approximate number stands for
"""
