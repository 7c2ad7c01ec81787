# A photonic nanojet, in micrometres: a glass rod on a glass slide focuses green light to a narrow beam, which meets
# an absorbing bead.
n: 768,512
box_min: -4,-4
box_max: 8,4
wavelength: 0.532
objects: slide,rod,bead
slide:
  shape: box
  shape_min: -3.5,-3.5
  shape_max: -2.5,3.5
  index: 1.52
rod:
  shape: disc
  shape_center: 0,0
  shape_radius: 2.5
  index: 1.46
bead:
  shape: disc
  shape_center: 3.2,0
  shape_radius: 0.1
  index: 1.6+0.3i
far_field: 720
