# Example 3 of the SP-RaNN paper: steady Navier–Stokes in a cavity whose lid slows at the corners.
# Run it at Re = 100, 400 and 1000. Ghia, Ghia and Shin (1982) give the velocities at the stations
# below for a uniform lid, good to about 0.02. At Re = 1000, finite elements of order 8 give
# u_min = -0.386519, v_max = 0.374570, v_min = -0.524539.
param Re = 100
param first_Re = min(Re, 100)

domain box([0, 1], [0, 1])
side lid: y = 1

field u: vector, div_free
field p: scalar

equation momentum: advect(u, u) + grad(p) = lap(u)/Re

boundary lid: u = (1 - cosh(50 * (x - 0.5)) / cosh(25), 0)
boundary all except lid: u = 0
constraint: integral(p) = 0

continue Re from first_Re

report u_min = at(u.x, x = 0.5, y = 0.1717)
report v_max = at(u.y, x = 0.1578, y = 0.5)
report v_min = at(u.y, x = 0.9092, y = 0.5)

# Ghia's stations on the two centre lines.
report u_0547 = at(u.x, x = 0.5, y = 0.0547)
report u_0625 = at(u.x, x = 0.5, y = 0.0625)
report u_0703 = at(u.x, x = 0.5, y = 0.0703)
report u_1016 = at(u.x, x = 0.5, y = 0.1016)
report u_1719 = at(u.x, x = 0.5, y = 0.1719)
report u_2813 = at(u.x, x = 0.5, y = 0.2813)
report u_4531 = at(u.x, x = 0.5, y = 0.4531)
report u_5000 = at(u.x, x = 0.5, y = 0.5000)
report u_6172 = at(u.x, x = 0.5, y = 0.6172)
report u_7344 = at(u.x, x = 0.5, y = 0.7344)
report u_8516 = at(u.x, x = 0.5, y = 0.8516)
report u_9531 = at(u.x, x = 0.5, y = 0.9531)
report u_9609 = at(u.x, x = 0.5, y = 0.9609)
report u_9688 = at(u.x, x = 0.5, y = 0.9688)
report u_9766 = at(u.x, x = 0.5, y = 0.9766)
report v_0625 = at(u.y, x = 0.0625, y = 0.5)
report v_0703 = at(u.y, x = 0.0703, y = 0.5)
report v_0781 = at(u.y, x = 0.0781, y = 0.5)
report v_0938 = at(u.y, x = 0.0938, y = 0.5)
report v_1563 = at(u.y, x = 0.1563, y = 0.5)
report v_2266 = at(u.y, x = 0.2266, y = 0.5)
report v_2344 = at(u.y, x = 0.2344, y = 0.5)
report v_5000 = at(u.y, x = 0.5000, y = 0.5)
report v_8047 = at(u.y, x = 0.8047, y = 0.5)
report v_8594 = at(u.y, x = 0.8594, y = 0.5)
report v_9063 = at(u.y, x = 0.9063, y = 0.5)
report v_9453 = at(u.y, x = 0.9453, y = 0.5)
report v_9531 = at(u.y, x = 0.9531, y = 0.5)
report v_9609 = at(u.y, x = 0.9609, y = 0.5)
report v_9688 = at(u.y, x = 0.9688, y = 0.5)

solve tolerance = 1e-3
