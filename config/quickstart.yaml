# A smooth lens, 8 wavelengths across, in a plane wave.
n: 256
wavelength: 0.0625
permittivity: 1 + exp(-0.5*(4*r)^8)
far_field: 360
