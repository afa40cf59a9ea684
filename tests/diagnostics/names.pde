param viscosity = 0.1
domain box([0, 1], [0, 1])
field u: scalar
let source = viscocity * x                              #: error unknown_name
equation: lap(u) = source
boundary all: u = xy + ln(2)                            #: error unknown_name, error unknown_name
let early = late                                        #: error unknown_name
let late = u_x                                          #: error unknown_name
param viscosity = 2                                     #: error repeated
let unused(speed) = sped^2                              #: error unknown_name
let call = viscosity(x + 1)                             #: error wrong_kind
let bare = sin                                          #: error wrong_kind
param wide = 2 * x                                      #: error not_constant
param broken = 1 / 0                                    #: error not_finite
let follower = broken + early
param y = 1                                             #: warning hidden_coordinate
