domain box([0, 1], [0, 1])
field u: scalar
equation: lap(u) = dn(u)                                #: error misplaced_normal
equation: dt(u) = 1                                     #: error no_time
equation: lap(u) = z                                    #: error no_such_axis
equation: lap(u) = at(u, y = 0)                         #: error nonlocal
equation: lap(u) = manufactured                         #: error no_exact
equation: x = 1                                         #: error no_field
equation in disk((5, 5), 1): u = 0                      #: error empty_region
boundary all: jump(u) = 0                               #: error misplaced_jump
initial: u = 0                                          #: error no_time
constraint: maximum(mean(u), over t) = 1                #: error no_time
constraint: at(u, x = 0) = 1                            #: error not_a_number
report far = at(u, x = 2, y = 0)                        #: error probe_outside
