# Example 5 of the SP-RaNN paper, second part: steady MHD without inertia, in a cube.
# Best published errors: u 1.56e-8 in H¹, p 5.08e-8 in L², B 8.34e-9 in H(curl).
param Re = 1
param Rm = 1
param S = 1

domain box([0, 1], [0, 1], [0, 1])

field u, B: vector, div_free
field p: scalar

exact u = (sin(z), 2 * cos(x), 0)
exact B = (cos(y), 0, 0)
exact p = sin(y) - 1 + cos(1)

equation momentum:  grad(p) - lap(u)/Re - S * cross(curl(B), B) = manufactured
equation induction: curl(curl(B))/Rm - curl(cross(u, B)) = manufactured

boundary all: u = exact(u)
boundary all: cross(B, n) = manufactured
constraint: integral(p) = 0

report B_hcurl_error = sqrt(integral(norm(B - exact(B))^2 + norm(curl(B - exact(B)))^2))

solve tolerance = 2e-9
