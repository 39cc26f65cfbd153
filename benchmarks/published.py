"""The costs in Tables 1 and 2 of Pato, Vanlerberghe and Brown, arXiv:2510.08210."""

from typing import NamedTuple


class Published(NamedTuple):
    """Arithmetic means of about 100 runs of 64 trials, and the best run in the authors' data."""

    greedy_dense: float
    greedy_sst: float
    par_dense: float | None
    par_sst: float | None
    best_run: int


PUBLISHED = {
    "concat-9": Published(62, 62, 62, 62, 62),
    "concat-27": Published(320, 312, 326.9, 325.7, 312),
    "concat-81": Published(1110, 1100, 1242, 1116, 1104),
    "happy-25": Published(3510, 2670, 3408, 2705, 2496),
    "happy-125": Published(5.07e6, 2.94e6, 2.585e6, 2.021e6, 1515616),
    "rsc-9": Published(203, 137, 336, 140, 132),
    "rsc-25": Published(1830, 1260, 1993, 876.2, 868),
    "rsc-49": Published(13700, 8300, 15030, 5078, 4632),
    "rsc-tanner-9": Published(319, 300, 330, 325, 300),
    "rsc-tanner-25": Published(5300, 3290, 3710, 3250, 2716),
    "rsc-msp-9": Published(1300, 1190, 1380, 1320, 1147),
    "rsc-msp-25": Published(8860, 6580, 12800, 10200, 6253),
    "hamming-tanner-7": Published(1170, 1030, 1270, 1150, 988),
    "hamming-tanner-15": Published(6.00e6, 1.86e6, 4.06e6, 2.54e6, 1762416),
    "hamming-msp-7": Published(2540, 2000, 3220, 1940, 1793),
    "hamming-msp-15": Published(5.48e9, 1.15e6, 9.35e7, 314000, 60849),
    "bb-tanner-18": Published(7.08e9, 9.65e8, 7.51e9, 1.05e8, 67607872),
    "bb-tanner-30": Published(7.03e12, 6.20e12, 6.60e12, 2.91e11, 217517883136),
    "bb-msp-18": Published(1.23e13, 3.73e8, 5.18e10, 3.33e6, 640818),
    "bb-msp-30": Published(1.50e18, 1.08e13, None, None, 65792708650),
}
