# The paper's filter disc at its largest size: the box is 80 wavelengths wide.
n: 4096
wavenumber: 160*pi
permittivity: 1 + exp(-0.5*(4*r)^8)
ksp_rtol: 1e-10
far_field: 360
