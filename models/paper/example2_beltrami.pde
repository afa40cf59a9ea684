# Example 2 of the SP-RaNN paper: unsteady Navier–Stokes, a decaying Beltrami flow in a cube.
# Best published relative space-time errors: u 2.16e-5, p 1.49e-4; with --set Re=1000,
# u 2.68e-5, p 7.22e-5. The flow needs a body force unless Re = 1.
param Re = 1

domain box([-1, 1], [-1, 1], [-1, 1])
time [0, 1]

field u: vector, div_free
field p: scalar

let component(a, b, c) = -(exp(a) * sin(b + c) + exp(c) * cos(a + b)) * exp(-t)
let flow = (component(x, y, z), component(y, z, x), component(z, x, y))
exact u = flow
exact p = -dot(flow, flow) / 2

equation momentum: dt(u) + advect(u, u) + grad(p) - lap(u)/Re = manufactured

boundary all: u = flow
initial: u = flow
constraint: integral(p) = manufactured

# Relative errors at t = 0, 1/4, … 1. The three components of u are alike by symmetry.
let u_error = sqrt(integral((u.x - exact(u.x))^2) / integral(exact(u.x)^2))
let p_error = sqrt(integral((p - exact(p))^2) / integral(exact(p)^2))
report u_error_0 = at(u_error, t = 0)
report u_error_1 = at(u_error, t = 0.25)
report u_error_2 = at(u_error, t = 0.5)
report u_error_3 = at(u_error, t = 0.75)
report u_error_4 = at(u_error, t = 1)
report p_error_0 = at(p_error, t = 0)
report p_error_1 = at(p_error, t = 0.25)
report p_error_2 = at(p_error, t = 0.5)
report p_error_3 = at(p_error, t = 0.75)
report p_error_4 = at(p_error, t = 1)

solve tolerance = 1e-4
