domain disk((0, 0), 1)
field u: vector
boundary all: div(tangential(u)) = 0                    #: error derivative_of_normal
