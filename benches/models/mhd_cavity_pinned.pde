# The MHD cavity on patches chosen in advance.
include "../../models/benchmarks/mhd_cavity.pde"

patches x = [0, 0.2, 0.8, 1], y = [0, 0.5, 0.85, 1]
