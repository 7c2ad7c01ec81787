# convolve: the Yukawa equation with kappa = 200, whose solution is a Gaussian.
n: 64
kernel: yukawa
wavenumber: 200
source: (4*(0.08^2 - r^2)/0.08^4 + 200^2) * exp(-(r/0.08)^2)
exact: exp(-(r/0.08)^2)
