# Steady Navier–Stokes flow in a square under a uniform lid, which is discontinuous at the corners.
# Reference at Re = 1000, from Botella and Peyret (1998): u_min = -0.3885698, v_max = 0.3769447,
# v_min = -0.5270771, u_centre = -0.0620561, v_centre = 0.0257995.
param Re = 1000

domain box([0, 1], [0, 1])
side lid: y = 1

field u: vector, div_free
field p: scalar

equation momentum: advect(u, u) + grad(p) = lap(u)/Re

boundary lid: u = (1, 0)
boundary all except lid: u = 0
constraint: at(p, x = 0.5, y = 0.5) = 0

continue Re from 100

report u_min = at(u.x, x = 0.5, y = 0.1717)
report v_max = at(u.y, x = 0.1578, y = 0.5)
report v_min = at(u.y, x = 0.9092, y = 0.5)
report u_centre = at(u.x, x = 0.5, y = 0.5)
report v_centre = at(u.y, x = 0.5, y = 0.5)

solve tolerance = 1e-3
