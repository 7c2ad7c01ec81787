# scatter: the smooth filter disc.
n: 512
wavenumber: 40*pi
contrast: -exp(-0.5*(4*r)^8)
ksp_rtol: 1e-13
