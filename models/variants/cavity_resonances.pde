# The resonances of a conducting cube. A div-free basis has none of the gradient modes at λ = 0.
#   ∇×∇×E = λ E,   ∇·E = 0,   n×E = 0
# Reference: λ = 2π² = 19.7392 three times, then 3π² = 29.6088 twice.
domain box([0, 1], [0, 1], [0, 1])

field E: vector, div_free
eigenvalue λ near 0

equation maxwell: curl(curl(E)) = λ * E
boundary all: tangential(E) = 0

solve modes = 5, tolerance = 1e-3
