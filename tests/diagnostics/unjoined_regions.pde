domain box([0, 1], [0, 1])
shape left = box([0, 0.5], [0, 1])
field T: scalar                                         #: warning unjoined_regions
equation in left: lap(T) = 1
equation in domain - left: 5 * lap(T) = 1
boundary all: T = 0
