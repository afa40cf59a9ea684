shape bow = polygon((0, 0), (1, 1), (1, 0), (0, 1))     #: error bad_shape
shape flat = box([1, 0])                                #: error bad_range
shape mixed = box([0, 1]) + disk((0, 0), 1)             #: error bad_shape
domain disk((0, 0), 1) - disk((0, 0), 2)                #: error empty_domain
field u: vector
equation: lap(u) = (x, y)
