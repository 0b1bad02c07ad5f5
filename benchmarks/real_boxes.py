"""Black boxes that are no plain graph: simulated ones, and C headers through gcc."""

import shutil
import subprocess
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np

import bisketch
from bisketch.core.errors import collecting_warnings
from bisketch.core.jit import Array
from bisketch.oracles import ISFunction

from .common import FIRST_SEED, Options, over_seeds, print_table

ITEMS = 200
_HEADERS = """
assert ctype dirent errno fcntl grp limits math netdb poll pthread pwd sched signal stdint stdio
stdlib string termios time unistd arpa/inet net/ethernet net/if net/if_arp net/route netinet/icmp6
netinet/if_ether netinet/in netinet/ip netinet/ip_icmp netinet/tcp netinet/udp netpacket/packet
sys/epoll sys/ioctl sys/ipc sys/mman sys/mount sys/msg sys/prctl sys/ptrace sys/resource sys/sem
sys/shm sys/socket sys/stat sys/time sys/types sys/uio sys/un sys/wait linux/fcntl linux/fs
linux/icmp linux/if linux/if_arp linux/if_ether linux/if_packet linux/in linux/in6 linux/ip
linux/ipc linux/netlink linux/ptrace linux/resource linux/stat linux/tcp linux/time linux/udp
"""
_Test = Callable[[Array], Any]


def _plain(causes: list[Array], items: Array) -> bool:
    return any(np.isin(cause, items).all() for cause in causes)


def _hidden(causes: list[Array], hiders: Array, items: Array) -> bool:
    return _plain(
        [x for x, hider in zip(causes, hiders, strict=False) if hider not in items], items
    )


def _cannot_tell(causes: list[Array], items: Array) -> Any:
    return "?" if zlib.crc32(np.sort(items)) % 10 == 0 else _plain(causes, items)


def _trial(case: str, seed: int) -> tuple[int, bool, bool]:
    rng = np.random.default_rng(seed)
    order = rng.permutation(ITEMS)
    sizes = {"5 hidden": [2] * 5, "2 pairs and a triple": [2, 2, 3], "1 flaky": [2]}.get(
        case, [2, 2]
    )
    *causes, rest = np.split(order, np.cumsum(sizes))
    tests: dict[str, _Test] = {
        "5 hidden": partial(_hidden, causes, rest),
        "2 pairs, 10% cannot tell": partial(_cannot_tell, causes),
        "1 flaky": lambda items: _plain(causes, items) and rng.random() < 0.7,
    }
    box = ISFunction(tests.get(case, partial(_plain, causes)), ITEMS)
    with collecting_warnings() as warnings:
        found = bisketch.list_edges(box, thorough=case == "5 hidden", seed=seed)
    is_right = sorted(found.edges + found.groups) == sorted(tuple(sorted(x)) for x in causes)
    return box.calls, is_right, not is_right and not warnings


def _simulated(options: Options) -> Iterator[list[Any]]:
    for case in (
        "2 pairs",
        "2 pairs and a triple",
        "2 pairs, 10% cannot tell",
        "5 hidden",
        "1 flaky",
    ):
        runs, right, silent = np.array(over_seeds(options.scaled(200), partial(_trial, case))).T
        yield [case, round(runs.mean()), runs.max(), f"{right.mean():.1%}", f"{silent.mean():.1%}"]


def _clash(headers: Any) -> bool:
    source = "".join(f"#include <{name}.h>\n" for name in headers).encode()
    line = ["gcc", "-fsyntax-only", "-w", "-x", "c", "-"]
    return subprocess.run(line, input=source, capture_output=True).returncode != 0


def _headers(options: Options) -> Iterator[list[Any]]:
    names = np.array([name for name in _HEADERS.split() if not _clash([name])])
    pairs = list(permutations(range(len(names)), 2))
    with ThreadPoolExecutor() as pool:
        clashes = pool.map(_clash, names[pairs])
    truth = {tuple(sorted(pair)) for pair, fails in zip(pairs, clashes, strict=True) if fails}
    yield [f"every ordered pair of {len(names)}", len(pairs), len(truth), ""]

    def listed(thorough: bool, seed: int) -> list[Any]:
        box = ISFunction(lambda items: _clash(names[items]), len(names))
        found = bisketch.list_edges(box, thorough=thorough, seed=seed)
        title = f"{'--thorough' if thorough else 'the default'}, seed {seed - FIRST_SEED + 1}"
        return [title, box.calls, len(truth.intersection(found.edges)), len(found.groups)]

    yield listed(False, FIRST_SEED)
    yield from over_seeds(options.scaled(6), partial(listed, True))


def run(options: Options) -> None:
    headings = ["Among 200 items", "Mean runs", "Most", "Right", "Wrong without a warning"]
    print_table(f"Simulated boxes, {options.scaled(200)} seeds", headings, _simulated(options))
    if shutil.which("gcc"):
        print_table("C headers", ["Method", "Runs", "Pairs", "Groups"], _headers(options))
