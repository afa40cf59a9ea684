# Example 1 of the SP-RaNN paper: steady Stokes flow with a known solution.
# Best published L² errors: u 3.07e-9, p 7.09e-8; with --set Re=1000, u 2.46e-9, p 7.48e-11.
param Re = 1

domain box([0, 1], [0, 1])

field u: vector, div_free
field p: scalar

exact u = curl(x^2 * (1 - x)^2 * y^2 * (1 - y)^2)
exact p = x^3 + y^3 - 1/2

equation momentum: grad(p) - lap(u)/Re = manufactured

boundary all: u = 0
constraint: integral(p) = 0

solve tolerance = 1e-8
