# Schäfer and Turek's DFG 2D-1, with the drag as its only report. Reference: drag = 5.57953523384.
param ν = 1e-3

shape body = disk((0.2, 0.2), 0.05)
domain box([0, 2.2], [0, 0.41]) - body
side inlet: x = 0
side outlet: x = 2.2

field u: vector, div_free
field p: scalar

equation momentum: advect(u, u) + grad(p) = ν * lap(u)

boundary inlet: u = (1.2 * y * (0.41 - y) / 0.41^2, 0)
boundary outlet: ν * dn(u) = p * n
boundary all except inlet, outlet: u = 0

let traction = p * n - ν * dn(u)
report drag = 500 * integral(traction.x, on body)
