# The cavity of the SP-RaNN paper's Example 3 at Re = 1000, with three reports.
# Reference, from finite elements of order 8: u_min = -0.386519, v_max = 0.374570, v_min = -0.524539.
param Re = 1000

domain box([0, 1], [0, 1])
side lid: y = 1

field u: vector, div_free
field p: scalar

equation momentum: advect(u, u) + grad(p) = lap(u)/Re

boundary lid: u = (1 - cosh(50 * (x - 0.5)) / cosh(25), 0)
boundary all except lid: u = 0
constraint: integral(p) = 0

continue Re from 100

report u_min = at(u.x, x = 0.5, y = 0.1717)
report v_max = at(u.y, x = 0.1578, y = 0.5)
report v_min = at(u.y, x = 0.9092, y = 0.5)
