# A cylinder in a channel, whose inflow swells and dies away: the benchmark DFG 2D-3.
# Reference, from John (2004): drag = 2.95092 and lift = 0.47795 at their peaks, and drop = -0.1116.
param nu = 0.001

shape body = disk((0.2, 0.2), 0.05)
domain box([0, 2.2], [0, 0.41]) - body
time [0, 8]

field u: vector, div_free
field p: scalar

equation momentum: dt(u) + advect(u, u) + grad(p) = nu * lap(u)

let inflow = 6 * sin(pi * t / 8) * y * (0.41 - y) / 0.41^2
boundary x = 0: u = (inflow, 0)
boundary y = 0, y = 0.41, body: u = 0
boundary x = 2.2: nu * dn(u) = p * n
initial: u = 0

let force = 20 * (p * n - nu * dn(u))
report drag = at(integral(force.x, on body), t = 3.93625)
report lift = at(integral(force.y, on body), t = 5.693125)
report drop = at(p, x = 0.15, y = 0.2) - at(p, x = 0.25, y = 0.2)
