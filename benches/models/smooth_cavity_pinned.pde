# The smoothed-lid cavity on patches chosen in advance.
include "smooth_cavity.pde"

patches x = [0, 0.04, 0.2, 0.5, 0.8, 0.96, 1], y = [0, 0.2, 0.5, 0.8, 0.96, 1]
