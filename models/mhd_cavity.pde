# Steady incompressible MHD in a lid-driven cavity, with a uniform field applied along y.
# Reference: kinetic_energy = 0.00642066574, from finite elements of order 8.
param Re = 100
param Rm = 10
param S = 0.4

domain box([0, 1], [0, 1])
side lid: y = 1

field u: vector, div_free
field B: vector, div_free
field p: scalar

equation momentum:  (u·∇)u + ∇p - ∇²u/Re = S * (∇×B)×B
equation induction: curl(curl(B))/Rm = curl(cross(u, B))

boundary lid: u = (16 * x^2 * (1 - x)^2, 0)
boundary all except lid: u = 0
boundary all: tangential(B) = tangential((0, 1))
constraint: mean(p) = 0

report kinetic_energy = integral(dot(u, u)) / 2
