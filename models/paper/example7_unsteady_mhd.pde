# Example 7 of the SP-RaNN paper: unsteady MHD in a cube.
# Best published L² errors at t = 0.2: u 4.02e-7, B 3.69e-7, p 8.91e-6.
# With --set T=5, over space-time: u 3.96e-5, B 1.39e-4, p 3.40e-4.
param T = 0.2
param Re = 1
param σ = 1
param μ = 1

domain box([0, 1], [0, 1], [0, 1])
time [0, T]

field u, B: vector, div_free
field p: scalar

exact u = (sin(t) * sin(y), 0, 0)
exact B = (0, 0, cos(t + x))
exact p = x + y + z - 1.5

equation momentum:  dt(u) + advect(u, u) + grad(p) - lap(u)/Re - cross(curl(B), B)/μ = manufactured
equation induction: dt(B) + curl(curl(B))/(σ * μ) - curl(cross(u, B)) = manufactured

boundary all: u = exact(u)
boundary all: cross(B, n) = manufactured
initial: u = 0
initial: B = (0, 0, cos(x))
constraint: integral(p) = 0

solve tolerance = 1e-6
