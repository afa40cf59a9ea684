# Example 6 of the SP-RaNN paper, case 2: steady MHD in an annulus.
# Best published relative errors: u 2.31e-8, B 5.91e-7, p 1.93e-6.
param Ha = 1
param N = 1
param Rm = 1

shape hole = disk((0, 0), 0.5)
domain disk((0, 0), 1) - hole

field u, B: vector, div_free
field p: scalar

# The paper prints the second component of this field with the wrong sign.
let swirl = curl(x^2 * (x - 1)^2 * y^2 * (y - 1)^2 / 2)
exact u = swirl
exact B = swirl
exact p = x * (x - 1) * (x - 1/2) * y * (y - 1) * (y - 1/2)

equation momentum:  advect(u, u)/N + grad(p) - lap(u)/Ha^2 - cross(curl(B), B)/Rm = manufactured
equation induction: curl(curl(B))/Rm - curl(cross(u, B)) = manufactured

boundary all: u = swirl
boundary all: cross(B, n) = manufactured
constraint: integral(p) = manufactured
# Tangential data leave the flux through the hole open. The paper's single network has none.
constraint: integral(dot(B, n), on hole) = 0

let size(tensor) = sqrt(integral(inner(tensor, tensor)))
report u_gradient_error = size(grad(u - exact(u))) / size(grad(exact(u)))
report B_gradient_error = size(grad(B - exact(B))) / size(grad(exact(B)))

solve tolerance = 1e-7
