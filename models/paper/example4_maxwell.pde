# Example 4 of the SP-RaNN paper: Maxwell's equations in a cube.
# Best published L² errors at t = 1: E 5.27e-5, H 1.26e-5.
# The paper prints no sources and H·n = 0, but its exact fields need sources and have H·n ≠ 0.
param ε = 1
param μ = 1

domain box([0, 1], [0, 1], [0, 1])
time [0, 1]

field E: vector
field H: vector, div_free

let wave = t * cos(t + x + y + z)
let arch(s) = s - s^2
exact E = wave * (arch(y) * arch(z), arch(x) * arch(z), arch(x) * arch(y))
exact H = wave * (y - z, z - x, x - y)

equation faraday: μ * dt(H) + curl(E) = manufactured
equation ampere:  ε * dt(E) - curl(H) = manufactured

boundary all: cross(n, E) = 0
boundary all: dot(H, n) = manufactured
initial: E = 0
initial: H = 0

solve tolerance = 1e-3
