# Steady Navier–Stokes flow round a cylinder in a channel at Re = 20: Schäfer and Turek's DFG 2D-1.
# Reference: drag = 5.57953523384, lift = 0.0106189, pressure_drop = 0.11752016697.
param ν = 1e-3
param mean_speed = 0.2
param height = 0.41
param diameter = 0.1

shape body = disk((0.2, 0.2), diameter / 2)
domain box([0, 2.2], [0, height]) - body
side inlet: x = 0
side outlet: x = 2.2

field u: vector, div_free
field p: scalar

equation momentum: advect(u, u) + grad(p) = ν * lap(u)

boundary inlet: u = (6 * mean_speed * y * (height - y) / height^2, 0)
boundary outlet: ν * dn(u) = p * n
boundary all except inlet, outlet: u = 0

let load = (p * n - ν * dn(u)) / (mean_speed^2 * diameter / 2)
report drag = integral(load.x, on body)
report lift = integral(load.y, on body)
report pressure_drop = at(p, x = 0.15, y = 0.2) - at(p, x = 0.25, y = 0.2)
