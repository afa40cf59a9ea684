domain box([0, 1], [0, 1])
field u: scalar
let source = 2x                                         #: error implicit_product
Equation: lap(u) = source                               #: error keyword_case
boundary all: u = source + missing                      #: error unknown_name
