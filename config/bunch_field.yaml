# The same bunch's field E_x, in V/m: minus the x-derivative of its potential.
options_file: bunch_potential.yaml
kernel_derivative: x
source: -1e-9 / 8.8541878e-12 / ((2*pi)^1.5 * 1e-8) * exp(-(x^2 + y^2)/2e-6 - z^2/2e-4)
