# A liquid metal between long cylinders, the inner one turning, in a radial field that falls as 1/r.
#   Re (u·∇)u + ∇p = ∇²u + Ha² J×B,   J = −∇φ + u×B,   ∇·J = 0
# Reference: the swirl is a sum of r^q and r^−q, with q² = 1 + Ha², so
# torque = 2π (1 + q coth(q ln 2)) = 38.37586 at Ha = 5.
param Re = 10
param Ha = 5

coordinates axisymmetric
domain box([1, 2], [0, 1])
periodic z

field u: vector(3), div_free
field p, φ: scalar
let B = (1/r, 0, 0)
let J = -grad(φ) + cross(u, B)

equation momentum: Re * advect(u, u) + grad(p) = lap(u) + Ha^2 * cross(J, B)
equation charge:   div(J) = 0

boundary r = 1: u = (0, 1, 0)
boundary r = 2: u = 0
boundary all: dot(J, n) = 0
constraint: mean(p) = 0
constraint: mean(φ) = 0

let stress = grad(u) + transpose(grad(u))
report torque = integral(r * dot(stress, n).phi, on r = 1)
