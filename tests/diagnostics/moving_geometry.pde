param L = 2
domain box([0, L])
field u: scalar
equation: lap(u) = exp(u)
boundary all: u = 0
continue L from 1                                       #: error bad_continuation
