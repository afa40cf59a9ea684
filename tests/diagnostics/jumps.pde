domain box([0, 1], [0, 1])
field u, v: scalar
let k = if(x < 0.5, 1, 10)
let flux = grad(k * u)
equation: div(flux) = 0                                 #: error derivative_of_jump
equation: lap(v) = dx(sign(x - 0.5))                    #: error derivative_of_jump
