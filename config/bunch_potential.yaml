# The potential, in volts, of a Gaussian bunch of 1 nC in its rest frame, with sigma = 1 x 1 x 10 mm. In SI units the
# source is the charge density over epsilon_0.
n: 64,64,64
box_min: -0.008,-0.008,-0.08
box_max: 0.008,0.008,0.08
kernel: laplace
source: 1e-9 / 8.8541878e-12 / ((2*pi)^1.5 * 1e-8) * exp(-(x^2 + y^2)/2e-6 - z^2/2e-4)
