# Example 6 of the SP-RaNN paper, case 3: steady MHD in an L, with B singular at the inner corner.
# The paper gives plots only.
param Ha = 1
param N = 1
param Rm = 1

domain box([-1, 1], [-1, 1]) - box([0, 1], [-1, 0])

field u, B: vector, div_free
field p: scalar

# The paper prints the second component of this field with the wrong sign.
let swirl = curl(x^2 * (x - 1)^2 * y^2 * (y - 1)^2 / 2)
# The polar angle from 0 to 3π/2, with its cut through the missing quadrant.
let θ = atan2(-x - y, y - x) + 3 * pi / 4
exact u = swirl
exact B = 5/3 * (x^2 + y^2)^(1/3) * (sin(2 * θ / 3), cos(2 * θ / 3))
exact p = x * (x - 1) * (x - 1/2) * y * (y - 1) * (y - 1/2)

equation momentum:  advect(u, u)/N + grad(p) - lap(u)/Ha^2 - cross(curl(B), B)/Rm = manufactured
equation induction: curl(curl(B))/Rm - curl(cross(u, B)) = manufactured

boundary all: u = swirl
boundary all: cross(B, n) = manufactured
constraint: integral(p) = manufactured

solve tolerance = 1e-4
