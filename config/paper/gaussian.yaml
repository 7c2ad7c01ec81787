# convolve: a Gaussian source, for which the error falls faster than any power of n.
n: 256
source: exp(-r^2/(2*0.05^2)) / (2*pi*0.05^2)
kernel: power
kernel_exponent: -1
