# The cylinder on patches chosen in advance.
include "cylinder_drag.pde"

patches x = [0, 0.12, 0.16, 0.2, 0.24, 0.3, 0.5, 1, 2.2], y = [0, 0.12, 0.16, 0.2, 0.24, 0.28, 0.41]
