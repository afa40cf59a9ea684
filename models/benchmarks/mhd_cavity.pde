# The lid-driven MHD cavity, with the energy of the induced field as well.
# Reference, from finite elements of order 8: kinetic_energy = 0.00642066574,
# magnetic_energy = 0.0093378529.
include "../mhd_cavity.pde"

report magnetic_energy = integral(norm(B - (0, 1))^2) / 2
