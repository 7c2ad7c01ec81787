# convolve: the Gaussian source with the logarithmic kernel.
n: 256
source: exp(-r^2/(2*0.05^2)) / (2*pi*0.05^2)
kernel: log
