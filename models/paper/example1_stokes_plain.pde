# Example 1 of the SP-RaNN paper with plain features: continuity is one more equation to fit.
# Best published L² errors: u 7.47e-8, p 1.56e-6; with --set Re=1000, u 2.86e-7, p 3.04e-9.
param Re = 1

domain box([0, 1], [0, 1])

field u: vector
field p: scalar

exact u = curl(x^2 * (1 - x)^2 * y^2 * (1 - y)^2)
exact p = x^3 + y^3 - 1/2

equation momentum:   grad(p) - lap(u)/Re = manufactured
equation continuity: div(u) = 0

boundary all: u = 0
constraint: integral(p) = 0

report divergence_error = sqrt(integral((div(u) - exact(div(u)))^2))

solve tolerance = 1e-7
