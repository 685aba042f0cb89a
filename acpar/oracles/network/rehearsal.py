"""`python -m acpar.oracles.network.rehearsal` compiles all of acpar's kernels ahead of time."""

from acpar.oracles import warmup_hard
from acpar.oracles.network import warmup

if __name__ == "__main__":
    list(warmup.warm_up())
    list(warmup_hard.warm_up())
