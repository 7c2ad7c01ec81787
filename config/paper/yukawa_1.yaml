# convolve: the Yukawa equation with kappa = 1, whose solution is a Gaussian.
n: 64
kernel: yukawa
wavenumber: 1
source: (4*(0.08^2 - r^2)/0.08^4 + 1^2) * exp(-(r/0.08)^2)
exact: exp(-(r/0.08)^2)
