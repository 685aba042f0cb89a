"""`Distances` on moved points in a cube, with all pairs and a gap of 0.01.

Each size has a process of its own. The arguments are the sizes.
"""

import subprocess
import sys

from _measure import moved_points, peak_mib, timed

import acpar


def kept(count: int) -> int:
    constraint = acpar.AllDifferent(acpar.Distances(*moved_points(count)))
    result = acpar.filter_domains(constraint, gap=0.01)
    assert result.status == "complete"
    return len(result.kept().values)


def measure(count: int) -> None:
    kept(2000)  # loads the kernels
    before = peak_mib()
    seconds, pairs = timed(lambda: kept(count))
    matrix = 8 * count**2 / 2**20
    print(
        f"{count:>9,} points, {pairs:>9,} pairs kept: {seconds:6.2f} s, peak {peak_mib():.0f} MiB, "
        f"{peak_mib() - before:.0f} MiB added. The matrix is {matrix / peak_mib():.0f} peaks."
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        measure(int(sys.argv[2]))
    else:
        for size in sys.argv[1:] or ["10000", "40000", "100000"]:
            subprocess.run([sys.executable, __file__, "--one", size], check=True)
