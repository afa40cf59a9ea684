# Example 6 of the SP-RaNN paper, case 1: steady MHD in a square, with tangential B given.
# Best published relative errors: u 3.52e-7, B 8.61e-7, p 2.72e-5.
# The paper also runs it with --solve method=picard, and with --set Ha=10, 100 and 1000.
param Ha = 1
param N = 1
param Rm = 1

domain box([0, 1], [0, 1])

field u, B: vector, div_free
field p: scalar

# The paper prints the second component of this field with the wrong sign.
let swirl = curl(x^2 * (x - 1)^2 * y^2 * (y - 1)^2 / 2)
exact u = swirl
exact B = swirl
exact p = x * (x - 1) * (x - 1/2) * y * (y - 1) * (y - 1/2)

equation momentum:  advect(u, u)/N + grad(p) - lap(u)/Ha^2 - cross(curl(B), B)/Rm = manufactured
equation induction: curl(curl(B))/Rm - curl(cross(u, B)) = manufactured

boundary all: u = 0
boundary all: cross(B, n) = 0
constraint: integral(p) = 0

let size(tensor) = sqrt(integral(inner(tensor, tensor)))
report u_gradient_error = size(grad(u - exact(u))) / size(grad(exact(u)))
report B_gradient_error = size(grad(B - exact(B))) / size(grad(exact(B)))

solve tolerance = 3e-8
