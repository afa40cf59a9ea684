domain box([0, 1], [0, 1])
field u: scalar
equation: lap(u) = 1
boundary all: u = 0
solve tolerence = 1e-3                                  #: error unknown_setting
solve features = 100                                    #: error unknown_setting
solve tolerance = -1, method = Newton                   #: error bad_setting, error bad_setting
basis u: features = 1e9, activation = relu              #: error bad_setting, error bad_setting
patches x = [0, 2]                                      #: error bad_setting
solve marching = steps                                  #: error no_time
solve modes = 2                                         #: error bad_setting
