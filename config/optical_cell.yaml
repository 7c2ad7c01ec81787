# A living cell in water under a helium-neon laser, in micrometres, seen by a line of detectors behind it.
n: 512
box_min: -8,-8
box_max: 8,8
wavelength: 0.633
background_index: 1.333
objects: cytoplasm,nucleus
cytoplasm:
  shape: ellipse
  shape_radii: 7,5
  index: 1.365
# Contrasts add, so the nucleus gives only its difference from the cytoplasm.
nucleus:
  shape: disc
  shape_center: 1.5,0.5
  shape_radius: 2.2
  contrast: (1.365^2 - 1.39^2) / 1.333^2
incident_angles: -30,0,30
targets_file: optical_cell.csv
far_field: 720
