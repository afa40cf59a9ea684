# Inductionless MHD: a liquid metal in a square insulating duct, across a field that it cannot bend.
#   ∇²u + Ha² J×B = ∇p,   J = −∇φ + u×B,   ∇·J = 0
# Reference: flow_rate = 0.153287 at Ha = 20, from Shercliff's series.
param Ha = 20

domain box([-1, 1], [-1, 1])

field w, φ: scalar  # the axial velocity and the electric potential
let u = (0, 0, w)
let B = (0, 1, 0)
let J = -grad(φ) + cross(u, B)

equation momentum: lap(w) + Ha^2 * cross(J, B).z = -1
equation charge:   div(J) = 0

boundary all: w = 0
boundary all: dot(J, n) = 0
constraint: mean(φ) = 0

report flow_rate = integral(w)
