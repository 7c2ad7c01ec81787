"""The groups that time one part of a run, each beside the release."""
import os

import numpy as np

from measure import BUILD, RELEASE, ROOT, Run, faster, in_turn, products, row, summary
from speed import CASES, ball

GAUSSIAN = "-source exp(-250*r^2)"


def event(what, line, name):
    faster(what, *(run.event(name) for run in in_turn(line)))


def solver():
    for name, line in CASES.items():
        counts = [Run(f"{line} -n {n} -output_fields none").iterations for n in (1024, 2048, 4096)]
        row(f"{name}, iterations at n = 1024, 2048, 4096", ", ".join(map(str, counts)), "no growth",
            counts[2] <= counts[0])
        one, four = Run(line), Run(f"{line} -incident_count 4")
        row(f"{name}, each further field", f"{(four.seconds - one.seconds) / 3:.2f} s")
    for waves in 32, 64, 128:
        run = Run(f"{CASES['filter_disc']} -n {8 * waves} -wavenumber {2 * waves}*pi")
        row(f"filter disc, box of {waves} wavelengths, n = {8 * waves}", summary(run))
    row("filter_disc at n = 8192", summary(Run(f"{CASES['filter_disc']} -n 8192")))
    small = in_turn(f"{CASES['filter_disc']} -n 256 -wavenumber 40", 3)
    faster("n = 256, κ = 40, whole run", *(run.seconds for run in small))


def convolve():
    line = f"convolve -n 4096 {GAUSSIAN} -output_fields none -kernel"
    for kernel in "laplace", "helmholtz -wavenumber 500", "formula -kernel_formula exp(-r)/sqrt(r)":
        event(f"set-up, `{kernel}`", f"{line} {kernel}", "GfConvolveSetUp")
    np.savetxt("points.txt", np.random.default_rng(0).uniform(0, 1, (100000, 2)))
    plain, targets = (Run(f"{line} laplace {options}") for options in ("", "-targets_file points.txt"))
    row("10⁵ targets in the box", f"{targets.seconds - plain.seconds:.2f} s")
    both = Run(f"{line} helmholtz -wavenumber 9")
    row("memory, real and complex", f"{plain.gigabytes:.2f} GB and {both.gigabytes:.2f} GB")
    sizes = 256, 1024, 4093, 4096, 8192
    rates = [1e9 * products(f"{n} real")["real_product"] / n ** 2 for n in sizes]
    row(f"real product a node, n = {', '.join(map(str, sizes))}", ", ".join(f"{rate:.1f}" for rate in rates) + " ns")
    faster("real product, 256³", *(products("256 real3d", 2, build)["real_product"] for build in (RELEASE, BUILD)))
    line = f"convolve -kernel laplace {GAUSSIAN}"
    cube, thin = Run(f"{line} -n 256,256,256"), Run(f"{line} -n 55,55,5500 -box_max 1,1,100")
    row("its whole run", f"{cube.seconds:.1f} s, {cube.gigabytes:.2f} GB", "2.5 GB", cube.gigabytes <= 2.5)
    row("as many nodes in a 1:1:100 box", f"{thin.seconds:.1f} s, {thin.gigabytes:.2f} GB", "twice the memory",
        thin.gigabytes <= 2 * cube.gigabytes)


def shapes():
    angles = 2 * np.pi * np.arange(10000) / 10000
    radii = 0.35 + 0.05 * np.cos(37 * angles) + np.random.default_rng(0).uniform(-0.02, 0.02, 10000)
    np.savetxt("polygon.txt", 0.5 + (radii * [np.cos(angles), np.sin(angles)]).T)
    for shape in ("disc -shape_radius 0.4", "box -shape_min 0.2,0.2 -shape_max 0.7,0.8",
                  "polygon -shape_file polygon.txt",
                  "curve -shape_x 0.5+0.4*cos(t)^3 -shape_y 0.5+0.4*sin(t)^3"):
        event(f"smoothing a {shape.split()[0].replace('polygon', 'jagged polygon of 10⁴ vertices')}",
              f"convolve -n 4096 -kernel log -source 1 -output_fields none -shape {shape}", "GfShape")
    run = Run(f"scatter -options_file {ROOT}/config/paper/sharp_disc.yaml -n 2048 -wavenumber 200 -ksp_rtol 1e-10")
    row("sharp disc, κ = 200, n = 2048", summary(run), "12 iterations", run.iterations <= 12)


def output():
    angles = 2 * np.pi * np.arange(256) / 256
    np.savetxt("points.txt", 0.5 + 3 * np.column_stack([np.cos(angles), np.sin(angles)]))
    runs = in_turn(f"{CASES['filter_disc']} -far_field 3600 -targets_file points.txt")
    faster("3600 far-field directions, and the cross sections", *(run.event("GfFarField") for run in runs))
    faster("256 distant receivers", *(run.event("GfTargets") for run in runs))
    line = "convolve -kernel log -output_fields source"
    Run(f"{line} -n 11700 -source x -source_imag y", 1)
    os.replace("out.h5", "large.h5")
    source = Run(f"{line} -source_file large.h5", 1).read("source")
    os.remove("large.h5")
    nodes = np.arange(11700) / 11700
    same = (source.real == nodes).all() and (source.imag == nodes[:, None]).all()
    row("a dataset written and read on one rank", f"{source.nbytes / 2 ** 30:.2f} GiB", "over 2 GiB, unchanged", same)


def memory():
    cases = [(f"{name}, {pc}", f"{line} -pc_type {pc}", sizes) for name, line in CASES.items()
             for pc, sizes in (("twogrid", (1024, 2048, 4096)), ("sparsify", (1024,)))]
    cases.append(("a weak medium, none", "scatter -wavenumber 40 -index 1+0.02*exp(-50*r^2)", (1024, 2048, 4096)))
    cases.append(("a small disc, sparsify", "scatter -wavenumber 500 -index 1.5 -shape disc -shape_radius 0.15 "
                  "-pc_type sparsify", (4096,)))
    cases.append(("a ball, idr", ball(24, 1.05, 120), (120, 160)))
    cases.append(("the same to 1e-8", f"{ball(24, 1.05, 120)} -ksp_rtol 1e-8 -output_fields total", (120,)))
    cases.append(("convolve", f"convolve -kernel laplace {GAUSSIAN}", (1024, 4096)))
    for what, line, sizes in cases:
        ratios = [Run(f"{line} -n {n} -dry_run -dry_run_ranks 2", 1).number(r"\((\S+) GB in all")
                  / Run(f"{line} -n {n}").gigabytes for n in sizes]
        row(f"`-dry_run` over measured memory: {what}, n = {', '.join(map(str, sizes))}",
            ", ".join(f"{ratio:.2f}" for ratio in ratios), "0.75 to 1.25",
            all(abs(ratio - 1) <= 0.25 for ratio in ratios))
