# Example 5 of the SP-RaNN paper, first part: a curl-curl problem for an unconstrained field.
# Best published L² error: 1.94e-6.
domain box([0, 1], [0, 1], [0, 1])

field A: vector

exact A = ((y^2 + z^2) * sin(pi * x), (x^2 + z^2) * sin(pi * y), (x^2 + y^2) * sin(pi * z))

equation maxwell: curl(curl(A)) + A = manufactured

boundary all: cross(A, n) = manufactured

solve tolerance = 1e-6
