# scatter: a disc of permittivity 2 whose edge falls smoothly from radius 0.405 to 0.45.
n: 2048
wavenumber: 50
permittivity: "r <= 0.405 ? 2 : r >= 0.45 ? 1 : 1 + exp(2*exp(-0.045/(r - 0.405)) * 0.045/(r - 0.45))"
ksp_rtol: 1e-13
