# scatter: the paper's picture of the star. Add -png PATH.
options_file: star.yaml
n: 512
wavenumber: 100
png_part: abs
