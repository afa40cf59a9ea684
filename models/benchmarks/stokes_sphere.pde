# Stokes flow past a sphere, with the unbounded flow's velocity given on a box round it.
# Reference: Stokes's law, drag = 6πμaU = 18.8495559.
param μ = 1
param a = 1
param U = 1

shape sphere = ball((0, 0, 0), a)
domain box([-2 * a, 2 * a], [-2 * a, 2 * a], [-2 * a, 2 * a]) - sphere

field u: vector, div_free
field p: scalar

let distance = sqrt(x^2 + y^2 + z^2)
let ratio = a / distance
exact u = U * (1 - 3/4 * ratio - ratio^3 / 4) * (0, 0, 1)
        - U * 3/4 * (ratio - ratio^3) * z / distance^2 * (x, y, z)
exact p = -3/2 * μ * a * U * z / distance^3

equation momentum: grad(p) = μ * lap(u)

boundary sphere: u = 0
boundary all except sphere: u = exact(u)
constraint: mean(p) = 0

# n points out of the fluid, into the sphere.
let load = p * n - μ * dot(grad(u) + transpose(grad(u)), n)
report drag = integral(load.z, on sphere)

solve tolerance = 1e-4
