domain box([0, 1], [0, 1])
field u: vector, div_free
field p: scalar
let half(v) = v.x / 2                                   #: error no_such_component
equation momentum: -lap(u)
    + p = 0                                             #: error shape_mismatch
boundary all: u = (0, 0, 1)                             #: error shape_mismatch
boundary all: dot(p, p) = 0                             #: error shape_mismatch
let product = u * u                                     #: error shape_mismatch
let wave = sin(u)                                       #: error shape_mismatch
let spread = div(p)                                     #: error shape_mismatch
let third = u.z                                         #: error no_such_component
let halved = half(p) + half(p)
let peak = max(p)                                       #: error wrong_arguments
let between = 0 < x
let weight = between * 2                                #: error wrong_kind
report force = integral(p * n, on all)                  #: error shape_mismatch
report pressure = p                                     #: error not_a_number
