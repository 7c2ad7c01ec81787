"""Prints the speed and memory targets beside today's figures, as Markdown. See run.sh."""
import os
import sys
from pathlib import Path

import numpy as np

from measure import BUILD, ROOT, Run, launch, products
from python_plan import python_rows

GAUSSIAN = "-source exp(-250*r^2)"
CASES = {name: f"scatter -options_file {ROOT}/config/{name}.yaml" for name in ("filter_disc", "luneburg")}
SMOOTH_BALL = "-index '1+0.2*exp(-0.5*(4*r)^8)'"


def row(what, figure, target="", met=None):
    print(f"| {what} | {figure} | {target} | {'' if met is None else 'yes' if met else '**no**'} |", flush=True)


def timed(what, seconds, limit):
    """The limit is in units of T."""
    def show(ratio):
        return f"T/{1 / ratio:.3g}" if ratio < 0.5 else f"{ratio:.3g} T"
    row(what, f"{seconds:.3g} s = {show(seconds / T)}", show(limit), seconds <= limit * T)


def summary(run):
    return f"{run.iterations} iteration{'s' * (run.iterations != 1)}, {run.seconds:.1f} s, {run.gigabytes:.2f} GB"


def headline():
    two, one = products("4096 complex real"), products("4096 complex", 1)
    timed("complex product", two["complex_product"], 1 / 9)
    timed("real product", two["real_product"], 1 / 16)
    speedup = one["complex_product"] / two["complex_product"]
    row("2 ranks against 1, product", f"{speedup:.2f} times faster", "1.7", speedup >= 1.7)
    prime, round_size = (products(f"{n} complex")["complex_product"] for n in (4093, 4096))
    row("product at the prime n = 4093, against 4096", f"{prime / round_size:.2f} times")
    runs = {}
    for (name, line), tolerance in zip(CASES.items(), (1e-8, 2e-6)):
        run = runs[name] = Run(line, repeats=3)
        exact = np.loadtxt(ROOT / f"tests/data/{name}_far_field.csv", delimiter=",")[:, 1:] @ [1, 1j]
        error = np.abs(run.read("far_field/pattern")[0] - exact).max() / np.abs(exact).max()
        timed(f"{name}, whole run", run.seconds, 3)
        row(f"{name}, memory", f"{run.gigabytes:.2f} GB", "5 GB", run.gigabytes <= 5)
        row(f"{name}, iterations", run.iterations, 8, run.iterations <= 8)
        row(f"{name}, error of the far field", f"{error:.1e}", tolerance, error <= tolerance)
        four = Run(f"{line} -incident_count 4", repeats=2)
        timed(f"{name}, each further field", (four.seconds - run.seconds) / 3, 1.5)
    large = Run(f"{CASES['filter_disc']} -n 8192", repeats=2)
    ratio = large.seconds / runs["filter_disc"].seconds
    row("filter_disc at n = 8192", f"{ratio:.1f} times n = 4096, {large.gigabytes:.1f} GB", "5 times, 20 GB",
        ratio <= 5 and large.gigabytes <= 20)
    extra = (Run(f"{CASES['filter_disc']} -n 256 -wavenumber 40", repeats=3).seconds
             - min(launch("greenfield", "-version", 2)[1] for _ in range(3)))
    row("n = 256, κ = 40, beyond `-version`", f"{extra:.2f} s", "1 s", extra <= 1)


def solver():
    for name, line in CASES.items():
        counts = [Run(f"{line} -n {n} -output_fields none").iterations for n in (1024, 2048, 4096)]
        row(f"{name}, iterations at n = 1024, 2048, 4096", ", ".join(map(str, counts)), "no growth",
            counts[2] <= counts[0])
    for waves in 32, 64, 128, 256:
        run = Run(f"{CASES['filter_disc']} -n {8 * waves} -wavenumber {2 * waves}*pi")
        row(f"filter disc, box of {waves} wavelengths, n = {8 * waves}", summary(run), "20 GB", run.gigabytes <= 20)


def convolve():
    line = f"convolve -n 4096 {GAUSSIAN} -output_fields none -kernel"
    for kernel, limit in (("laplace", 1), ("helmholtz -wavenumber 500", 1), ("power -kernel_exponent -1.5", 1),
                          ("formula -kernel_formula exp(-r)/sqrt(r)", 2)):
        timed(f"set-up, `{kernel}`", Run(f"{line} {kernel}", repeats=2).event("GfConvolveSetUp"), limit)
    np.savetxt("points.txt", np.random.default_rng(0).uniform(0, 1, (100000, 2)))
    plain, targets = (Run(f"{line} laplace {options}", repeats=2) for options in ("", "-targets_file points.txt"))
    timed("10⁵ targets in the box", targets.seconds - plain.seconds, 1)
    both = Run(f"{line} helmholtz -wavenumber 9")
    row("memory, real and complex", f"{plain.gigabytes:.2f} GB and {both.gigabytes:.2f} GB")
    sizes = 256, 512, 1024, 2048, 4096, 8192
    rates = [1e9 * products(f"{n} real")["real_product"] / (n * n * np.log2(n * n)) for n in sizes]
    row("real product over N log₂ N, n = 256 to 8192", ", ".join(f"{rate:.2f}" for rate in rates) + " ns")
    for n in 256, 1024, 4096:
        times = [Run(f"{line} log -n {n} -moments {method}", repeats=2).event("GfConvolveSetUp")
                 for method in ("localized", "quadrature")]
        row(f"set-up of log at n = {n}, localized and plain quadrature", "{:.3f} s and {:.3f} s".format(*times))


def shapes():
    angles = 2 * np.pi * np.arange(10000) / 10000
    radii = 0.35 + 0.05 * np.cos(37 * angles) + np.random.default_rng(0).uniform(-0.02, 0.02, 10000)
    np.savetxt("polygon.txt", 0.5 + (radii * [np.cos(angles), np.sin(angles)]).T)
    for shape in ("disc -shape_radius 0.4", "box -shape_min 0.2,0.2 -shape_max 0.7,0.8",
                  "polygon -shape_file polygon.txt",
                  "curve -shape_x 0.5+0.4*cos(t)^3 -shape_y 0.5+0.4*sin(t)^3"):
        run = Run(f"convolve -n 4096 -kernel log -source 1 -output_fields none -shape {shape}", repeats=2)
        timed(f"smoothing a {shape.split()[0].replace('polygon', 'jagged polygon of 10⁴ vertices')}",
              run.event("GfShape"), 1.5)
    run = Run(f"scatter -options_file {ROOT}/config/paper/sharp_disc.yaml -n 2048 -wavenumber 200 -ksp_rtol 1e-10")
    row("sharp disc, κ = 200, n = 2048", summary(run), "12 iterations", run.iterations <= 12)


def output():
    angles = 2 * np.pi * np.arange(256) / 256
    np.savetxt("points.txt", 0.5 + 3 * np.column_stack([np.cos(angles), np.sin(angles)]))
    run = Run(f"{CASES['filter_disc']} -far_field 3600 -targets_file points.txt")
    timed("3600 far-field directions, and the cross sections", run.event("GfFarField"), 1)
    timed("256 distant receivers", run.event("GfTargets"), 1)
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
             for pc, sizes in (("twogrid", (1024, 2048, 4096)), ("sparsify", (1024, 2048)))]
    cases.append(("a weak medium, none", "scatter -wavenumber 40 -index 1+0.02*exp(-50*r^2)", (1024, 2048, 4096)))
    cases.append(("a small disc, sparsify", "scatter -wavenumber 500 -index 1.5 -shape disc -shape_radius 0.15 "
                  "-pc_type sparsify", (4096,)))
    cases.append(("convolve", f"convolve -kernel laplace {GAUSSIAN}", (1024, 4096)))
    for what, line, sizes in cases:
        ratios = [Run(f"{line} -n {n} -dry_run -dry_run_ranks 2", 1).number(r"\((\S+) GB in all")
                  / Run(f"{line} -n {n}").gigabytes for n in sizes]
        row(f"`-dry_run` over measured memory: {what}, n = {', '.join(map(str, sizes))}",
            ", ".join(f"{ratio:.2f}" for ratio in ratios), "0.75 to 1.25",
            all(abs(ratio - 1) <= 0.25 for ratio in ratios))


def three_dimensions():
    timed("real product, 256³", products("256 real3d")["real_product"], 1 / 4)
    line = f"convolve -kernel laplace {GAUSSIAN}"
    cube, thin = Run(f"{line} -n 256,256,256"), Run(f"{line} -n 55,55,5500 -box_max 1,1,100")
    row("its whole run", f"{cube.seconds:.1f} s, {cube.gigabytes:.2f} GB", "2.5 GB", cube.gigabytes <= 2.5)
    row("as many nodes in a 1:1:100 box", f"{thin.seconds:.1f} s, {thin.gigabytes:.2f} GB", "twice the memory",
        thin.gigabytes <= 2 * cube.gigabytes)
    for waves, n in (12, 256), (24, 288):
        run = Run(f"scatter -dim 3 -n {n} -wavenumber {4 * waves}*pi {SMOOTH_BALL} -output_fields total")
        row(f"smooth ball {waves} wavelengths across, index 1.2, {n}³; {run.solver}", summary(run),
            *(("16 GB", run.gigabytes <= 16) if waves == 12 else ()))


def python():
    for figures in python_rows():
        row(*figures)


GROUPS = {"headline": headline, "solver": solver, "convolve": convolve, "shapes": shapes, "output": output,
          "memory": memory, "3d": three_dimensions, "python": python}

if __name__ == "__main__":
    names = list(GROUPS) if sys.argv[1:] == ["all"] else sys.argv[1:] or ["headline"]
    if set(names) - set(GROUPS):
        sys.exit(f"the groups are {', '.join(GROUPS)}, or all")
    (BUILD / "bench").mkdir(exist_ok=True)
    os.chdir(BUILD / "bench")
    for name in names:
        # Measured afresh for each group, as the speed of a shared machine drifts.
        T = products("4096 T")["T"]
        print(f"\n| {name}, with T = {T:.2f} s | measured | target | met |\n| --- | --- | --- | --- |")
        GROUPS[name]()
    Path("out.h5").unlink(missing_ok=True)
