"""Requests a second on one core: both engines beside a textbook SimPy model and Ciw.

The contenders take turns. In a turn each runs twice, as the runs of a study follow one another, and
is judged by the median of its second runs. The first is shown too: a virtual machine may hand idle
memory back to its host, and is then slow to get it again. Ours are timed through `diskwire.run`,
from generating the workload to the finished tables.
"""

import random
import sys
from functools import partial
from itertools import product
from statistics import fmean, median

import ciw
import simpy
from harness import LOAD, READ, TRANSMIT, stream, timed
from markdown_tables import verdicts

import diskwire

SERVERS, ROUNDS = 16, 7


def textbook(requests):
    """A process for each request, two Resources for each server, and random dispatch."""
    env, rng, responses = simpy.Environment(), random.Random(1), []
    servers = [(simpy.Resource(env), simpy.Resource(env)) for _ in range(SERVERS)]

    def request(disk, link):
        arrival = env.now
        with disk.request() as turn:
            yield turn
            yield env.timeout(rng.expovariate(1 / READ))
        with link.request() as turn:
            yield turn
            yield env.timeout(rng.expovariate(1 / TRANSMIT))
        responses.append(env.now - arrival)

    def source():
        for _ in range(requests):
            yield env.timeout(rng.expovariate(LOAD * SERVERS / READ))
            env.process(request(*rng.choice(servers)))

    env.process(source())
    env.run()
    return len(responses), fmean(responses)


def with_ciw(requests):
    """Nodes 0 to 15 are the disks, and each feeds its own link."""
    exponential, nodes = ciw.dists.Exponential, range(2 * SERVERS)
    network = ciw.create_network(
        arrival_distributions=[exponential(LOAD / READ)] * SERVERS + [None] * SERVERS,
        service_distributions=[exponential(1 / (READ if k < SERVERS else TRANSMIT)) for k in nodes],
        routing=[[float(to == k + SERVERS) for to in nodes] for k in nodes],
        number_of_servers=[1] * len(nodes),
    )
    ciw.seed(1)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(requests, method="Finish")
    visits = [each.data_records for each in simulation.nodes[-1].all_individuals]
    return len(visits), fmean(link.exit_date - disk.arrival_date for disk, link in visits)


def ours(scenario, engine):
    results = diskwire.run(scenario, engine=engine, workers=1)
    assert len(results.summary) and len(results.servers)
    return len(results.requests(0)), results.runs["response_mean"][0]


def transcom(policy, day):
    """About a million requests. In 3 hours, not 8, thousands of clients queue in the rush."""
    return diskwire.Scenario(
        servers={
            "count": SERVERS,
            "disk": "150 MB/s",
            "seek": "8 ms",
            "network": "1 Gbit/s",
            "cache": "1 GiB",
        },
        workload={"kind": "transcom", "clients": 12_000, "boot": "day", "day_length": day},
        policies=policy,
    )


def figures():
    contenders = {
        "textbook SimPy": (partial(textbook, 50_000), None),
        "Ciw": (partial(with_ciw, 10_000), None),
    }
    for policy in "random", "greedy":
        contenders[f"`simpy`, `{policy}`"] = partial(ours, stream(50_000, policy), "simpy"), 1
        contenders[f"`fast`, `{policy}`"] = partial(ours, stream(2_000_000, policy), "fast"), 150
    for day, policy in product(("8 h", "3 h"), ("greedy", "cache-affinity")):
        work = partial(ours, transcom(policy, day), "fast")
        contenders[f"`fast`, `{policy}`, TransCom with caches in {day}"] = work, 60
    warm, cold = ({name: [] for name in contenders} for _ in range(2))
    requests, responses = {}, {}
    for _ in range(ROUNDS):
        for name, (work, _) in contenders.items():
            cold[name].append(timed(work)[0])
            seconds, (requests[name], responses[name]) = timed(work)
            warm[name].append(seconds)
    base = requests["textbook SimPy"] / median(warm["textbook SimPy"])
    for name, (_, target) in contenders.items():
        rate, first = (requests[name] / median(times[name]) for times in (warm, cold))
        ratio = rate / base
        measured = (
            f"{rate:,.0f} a second, {ratio:.2f} times ({first / base:.2f} for the first of two); "
            f"mean response {responses[name]:.2f} s"
        )
        yield (
            (f"{name}: {target} times", measured, ratio >= target)
            if target
            else (name, measured, None)
        )


if __name__ == "__main__":
    sys.exit(verdicts(figures()))
