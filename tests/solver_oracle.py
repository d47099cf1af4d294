"""Brute force and random batches for the solver's tests. It shares no code with the solver."""

from functools import cache
from itertools import permutations
from random import Random

import numpy as np

from diskwire.policies.solver import Batch


class Case:
    """A batch as plain lists: `times[job][server]` is (read, transmit), or None if not allowed."""

    def __init__(self, times, backlog):
        self.times, self.backlog = times, backlog
        self.n, self.m = len(times), len(backlog)

    def __repr__(self):
        return f"Case({self.times}, {self.backlog})"

    @classmethod
    def like(cls, jobs, servers):
        return cls([[tuple(job)] * servers for job in jobs], [(0, 0)] * servers)

    def batch(self):
        shape = self.n, self.m
        cells = np.array([[c or (0, 0) for c in row] for row in self.times], np.int64)
        cells = cells.reshape(*shape, 2)
        allowed = np.array([[c is not None for c in row] for row in self.times]).reshape(shape)
        rho, tau = np.array(self.backlog, np.int64).T
        return Batch(cells[..., 0], cells[..., 1], self.m, rho, tau, allowed)

    def finish(self, server, jobs):
        disk, link = self.backlog[server]
        for job in jobs:
            read, transmit = self.times[job][server]
            disk += read
            link = max(link, disk) + transmit
        return link if jobs else 0

    def makespan(self, sequences):
        """Of a schedule, which must hold every job once."""
        assert len(sequences) == self.m
        assert sorted(job for jobs in sequences for job in jobs) == list(range(self.n))
        return max(self.finish(server, jobs) for server, jobs in enumerate(sequences))

    def optimum(self):
        """Over every split among the servers and every order, so Johnson's rule is not assumed."""
        everything = (1 << self.n) - 1
        best = self.alone(0)
        for server in range(1, self.m):
            alone = self.alone(server)
            best = [
                min(max(best[jobs ^ part], alone[part]) for part in _parts(jobs))
                for jobs in range(everything + 1)
            ]
        return best[everything]

    def alone(self, server):
        """For each set of jobs, its best finish here. The disk's end does not depend on order."""
        disks, links = [self.backlog[server][0]], [self.backlog[server][1]]
        cells = [row[server] or (float("inf"), 0) for row in self.times]
        for jobs in range(1, 1 << self.n):
            members = [job for job in range(self.n) if jobs >> job & 1]
            disk = disks[jobs ^ 1 << members[0]] + cells[members[0]][0]
            disks.append(disk)
            links.append(min(max(links[jobs ^ 1 << job], disk) + cells[job][1] for job in members))
        return [0, *links[1:]]

    def best_order(self, server):
        return min(self.finish(server, jobs) for jobs in permutations(range(self.n)))


def _parts(jobs):
    part = jobs
    while part:
        yield part
        part = (part - 1) & jobs
    yield 0


def random_case(random, jobs, servers, busy=False, unlike=False):
    """Small and large times, ties, zeros, repeated jobs, caches, speeds and placement."""
    top = random.choice([2, 6, 30, 1000, 10**9, 2**54])
    shape = random.choice(["any", "any", "sized", "reads", "transmits", "repeats", "even"])

    def draw():
        a, b = random.randint(0, top), random.randint(0, top)
        return {
            "sized": (top // 8 + a * 5 // 6, a),
            "reads": (a, b // 10),
            "transmits": (a // 10 * random.randint(0, 1), b),
            "even": (a // 3 * 3, b // 3 * 3),
        }.get(shape, (a, b))

    pool = [draw() for _ in range(3)]
    base = [random.choice(pool) if shape == "repeats" else draw() for _ in range(jobs)]
    times = [[job] * servers for job in base]
    if unlike:
        way = random.choice(["any", "cache", "speed", "placement", "all"])
        speeds = [(random.randint(1, 2), random.randint(1, 2)) for _ in range(servers)]
        for row in times:
            home = random.randrange(servers)
            for server, (read, transmit) in enumerate(row):
                if way == "any":
                    read, transmit = draw()
                if way in ("speed", "all"):
                    read, transmit = read * speeds[server][0], transmit * speeds[server][1]
                if way in ("cache", "all") and random.random() < 0.4:
                    read = 0
                barred = way in ("placement", "all") and server != home and random.random() < 0.4
                row[server] = None if barred else (read, transmit)
    backlog = [(0, 0)] * servers
    if busy:
        for server in range(servers):
            disk = random.randint(0, top * random.choice([0, 1, 1, 4]))
            own = disk, disk + random.randint(0, top * random.choice([0, 1, 3]))
            backlog[server] = random.choice([own, own, own, backlog[0]])
    return Case(times, backlog)


@cache
def cases(busy, unlike):
    """Seeded cases with their optima. Only the first has no job."""
    random = Random(2 * busy + unlike)
    sizes = [(0, 2)] + [
        (random.randint(1, 8), random.choice([1, 2, 2, 3, 3, 4, 6])) for _ in range(250)
    ]
    drawn = [random_case(random, jobs, servers, busy, unlike) for jobs, servers in sizes]
    return [(case, case.optimum()) for case in drawn]
