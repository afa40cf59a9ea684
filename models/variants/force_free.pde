# A force-free field: the spheromak, the state of least energy in a conducting sphere.
#   ∇×B = λ B,   ∇·B = 0,   B·n = 0
# Reference: λ = 4.493409, the first root of tan λ = λ.
coordinates axisymmetric
domain disk((0, 0), 1) * box([0, 1], [-1, 1])

field B: vector(3), div_free
eigenvalue λ near 4

equation beltrami: curl(B) = λ * B
boundary all: dot(B, n) = 0

solve modes = 1
