# scatter: the paper's picture of the cavity. Add -png PATH.
options_file: cavity.yaml
n: 512
wavenumber: 128
png_part: abs
