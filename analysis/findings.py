"""What a study shows, in a few plain sentences that claim no more than the comparisons do."""

from collections import Counter

import numpy as np

from diskwire.analysis.cautions import overloaded
from diskwire.analysis.comparisons import LOWER, NO_VERDICT, SAME, UNCLEAR, Comparison
from diskwire.analysis.metrics import METRICS
from diskwire.analysis.study import Study
from diskwire.analysis.wording import capital, change, duration, listing, percent, percent_range

# If no policy is further from the bound than this, makespan is not worth ranking them by.
_NEAR_BOUND = 0.01
# A stage is the busier one if it is busy this many times as long as the other,
_BUSIER = 1.15
# and the bottleneck if it is also busy for this share of the time.
_BOTTLENECK = 0.5
_KEYS_DESCRIBED = 3
_STAGES = {"disk": "disk_utilization", "network": "network_utilization"}


def findings(study: Study, comparisons: dict[str, Comparison]) -> list[str]:
    """A sentence or two on each headline metric, the sweep, the bound and the bottleneck."""
    if not study.present.any():
        return ["No run finished."]
    if not study.total("completed").any():
        return ["No request was completed under any policy."]
    metrics = headline_metrics(study)
    if len(study.points) == 1:
        found = [_standing(study, comparisons[metric], metric) for metric in metrics]
    else:
        found = [_sweep_standing(study, comparisons[metric], metric) for metric in metrics]
        found += _key_effects(study)
    return [sentence for sentence in [*found, _bound(study), _bottleneck(study)] if sentence]


def headline_metrics(study: Study) -> list[str]:
    """The metrics that the findings rank the policies by, the main one first."""
    metrics = [study.main_metric, "response_mean", "response_p99", "ready_mean"]
    if _uses_blocks(study):
        metrics.append("first_byte_mean")
    if not (study.estimate("gap").mean[study.present] < _NEAR_BOUND).all():
        metrics.append("makespan")
    return list(filter(study.has, dict.fromkeys(metrics)))


def _uses_blocks(study: Study) -> bool:
    servers = study.manifest["scenario"].get("servers", [])
    return any("block" in key for key in study.keys) or any(kind.get("block") for kind in servers)


def _rivals(study: Study, comparison: Comparison, metric: str, point: int) -> dict[str, list[int]]:
    """The policies by the leader's verdict against them, best first; the leader heads SAME."""
    means = study.estimate(metric).mean[point]
    leader, *others = (int(i) for i in np.argsort(means, kind="stable") if not np.isnan(means[i]))
    groups: dict[str, list[int]] = {SAME: [leader], LOWER: [], UNCLEAR: [], NO_VERDICT: []}
    for other in others:
        # With runs missing, the leader can lose on the replications that the two share.
        groups.get(comparison.verdict[point, leader, other], groups[NO_VERDICT]).append(other)
    return groups


def _standing(study: Study, comparison: Comparison, metric: str) -> str:
    """Who leads on a metric and by how much, in a study of one point."""
    groups = _rivals(study, comparison, metric, 0)
    leader, title = groups[SAME][0], METRICS[metric].title
    value = duration(study.estimate(metric).mean[0, leader])
    leaders = _names(study, groups[SAME])
    if len(groups[SAME]) == study.estimate(metric).count.astype(bool).sum():
        who = "every policy" if 1 < len(groups[SAME]) == len(study.policies) else leaders
        sentence = f"{capital(title)} is {_value(study, metric, 0, leader)} under {who}."
    elif study.random[0].any() and len(study.replications) == 1 and groups[NO_VERDICT]:
        means = study.estimate(metric).mean[0]
        sentence = (
            f"In the one replication, {title} is {_span(means, study, 0)}; "
            "that cannot tell a difference from chance."
        )
    elif not groups[LOWER] and not groups[NO_VERDICT]:
        sentence = (
            f"{capital(title)}: no clear difference between {leaders}, lowest on average at "
            f"{value}, and {_names(study, groups[UNCLEAR], 'or')}."
        )
    else:
        sentence = f"{capital(title)}: {_lead(study, comparison, groups, value)}."
    return sentence + _failure_note(study, [(0, policy) for policy in groups[SAME]])


def _lead(study: Study, comparison: Comparison, groups: dict[str, list[int]], value: str) -> str:
    leader, beaten = groups[SAME][0], groups[LOWER]
    verb = "is" if len(groups[SAME]) == 1 else "tie for"
    settled = not groups[UNCLEAR] and not groups[NO_VERDICT]
    text = f"{_names(study, groups[SAME])} {verb} lowest{'' if settled else ' on average'}"
    text += f" at {value}"
    if groups[UNCLEAR]:
        text += f", with no clear difference from {_names(study, groups[UNCLEAR], 'or')}"
    if beaten:
        margins = [
            f"{_margin(comparison, (0, leader, other))} below {study.policies[other]}"
            for other in dict.fromkeys([beaten[0], beaten[-1]])
        ]
        text += f"{', ' if not groups[UNCLEAR] else '; it is '}{listing(margins)}"
    if groups[NO_VERDICT]:
        text += f"; too few runs give no verdict against {_names(study, groups[NO_VERDICT], 'or')}"
    return text


def _margin(comparison: Comparison, place: tuple[int, int, int]) -> str:
    return change(-comparison.change[place], -comparison.high[place], -comparison.low[place])


def _span(means: np.ndarray, study: Study, point: int) -> str:
    lowest, highest = int(np.nanargmin(means)), int(np.nanargmax(means))
    if means[lowest] == means[highest]:
        return f"{duration(means[lowest])} for all"
    return (
        f"between {duration(means[lowest])} under {study.policies[lowest]} and "
        f"{duration(means[highest])} under {study.policies[highest]}"
    )


def _sweep_standing(study: Study, comparison: Comparison, metric: str) -> str:
    """At how many points of a sweep each policy clearly leads on a metric."""
    points = [p for p in range(len(study.points)) if study.estimate(metric).count[p].any()]
    standings = {point: _rivals(study, comparison, metric, point) for point in points}
    contested = {p: each for p, each in standings.items() if sum(map(len, each.values())) > 1}
    title = METRICS[metric].title
    if not contested:
        return _sweep_range(study, metric)
    outcomes = Counter(_outcome(study, groups) for groups in contested.values())
    parts = [f"{outcome} at {count}" for outcome, count in outcomes.most_common(3)]
    if rest := len(contested) - sum(count for _, count in outcomes.most_common(3)):
        parts.append(f"the lead is otherwise at {rest}")
    if len(outcomes) == 1:
        text = f"{next(iter(outcomes))} at {_all(len(contested), len(study.points))}"
    else:
        text = "; ".join([f"{parts[0]} of the {len(study.points)} sweep points", *parts[1:]])
    leaders = [(point, policy) for point, each in contested.items() for policy in each[SAME]]
    return f"{capital(title)}: {text}.{_failure_note(study, leaders)}"


def _outcome(study: Study, groups: dict[str, list[int]]) -> str:
    if groups[NO_VERDICT]:
        return "too few runs give no verdict"
    if not groups[LOWER]:
        return "no policy is clearly behind" if groups[UNCLEAR] else "all policies tie"
    if groups[UNCLEAR]:
        return f"{study.policies[groups[SAME][0]]} is lowest on average, but not clear of all,"
    verb = "is clearly" if len(groups[SAME]) == 1 else "tie for"
    return f"{_names(study, groups[SAME])} {verb} lowest"


def _all(count: int, points: int) -> str:
    if count < points:
        return f"{count} of the {points} sweep points"
    return "both sweep points" if points == 2 else f"all {points} sweep points"


def _sweep_range(study: Study, metric: str) -> str:
    """The least and the greatest mean, in a sweep that has one policy at each point."""
    means = study.estimate(metric).mean
    cells = [divmod(int(find(means)), means.shape[1]) for find in (np.nanargmin, np.nanargmax)]
    title = capital(METRICS[metric].title)
    if cells[0] == cells[1]:
        sentence = f"{title} is {_value(study, metric, *cells[0])} wherever it was measured."
    else:
        least, most = (f"{_value(study, metric, *c)} at {study.describe(c[0])}" for c in cells)
        sentence = f"{title} ranges from {least} to {most}."
    return sentence + _failure_note(study, cells[:1])


def _key_effects(study: Study) -> list[str]:
    """How the main metric moves along each key, from the first point, under its leader."""
    metric = study.main_metric
    policy = study.leader(metric, 0)
    if policy is None or (len(study.keys) == 1 and study.present.sum(axis=1).max() == 1):
        return []
    means = study.estimate(metric).mean[:, policy]
    ends = {
        key: [point for point in study.through(0, [key]) if not np.isnan(means[point])][-1]
        for key in study.keys
    }
    moved = sorted(filter(ends.get, ends), key=lambda key: -abs(means[ends[key]] - means[0]))
    if not moved:
        return []
    effects = [
        f"{_value(study, metric, ends[key], policy)} with {key} = {study.setting(ends[key], key)}"
        for key in moved[:_KEYS_DESCRIBED]
    ]
    cells = [(point, policy) for point in [0, *(ends[key] for key in moved[:_KEYS_DESCRIBED])]]
    sentence = (
        f"Under {study.policies[policy]}, {METRICS[metric].title} is "
        f"{_value(study, metric, 0, policy)} at {study.describe(0)}"
        f"{'; changing one key makes it' if len(study.keys) > 1 else ', and'} {listing(effects)}."
    )
    return [sentence + _failure_note(study, cells)]


def _bound(study: Study) -> str | None:
    """How far the makespans are from the lower bound, where every request was completed."""
    gaps = np.where(study.failed_share > 0, np.nan, study.estimate("gap").mean)
    known = ~np.isnan(gaps)
    if not known.any():
        return None
    scope = "" if (known == study.present).all() else "Where no request failed, "
    average = " on average" if study.random.any() and len(study.replications) > 1 else ""
    if np.nanmax(gaps) == 0:
        return capital(f"{scope}every run's makespan equals the lower bound, so it is optimal.")
    if np.nanmax(gaps) < _NEAR_BOUND and len(study.policies) > 1:
        return capital(
            f"{scope}makespan leaves little to choose: no policy is more than "
            f"{percent(max(np.nanmax(gaps), 1e-4))} above the lower bound{average}."
        )
    best = np.nanmin(gaps[known.any(axis=1)], axis=1)
    if len(study.points) > 1:
        size = percent_range(best)
        return capital(f"{scope}the best makespan at a point is {size} above the lower bound.")
    who = _names(study, list(np.flatnonzero(gaps[0] == best[0])))
    if best[0] == 0:
        return capital(
            f"{scope}makespan under {who} equals the lower bound in every run, so it is optimal."
        )
    return capital(
        f"{scope}makespan under {who} is {percent(best[0])} above the lower bound{average}; "
        "the optimum lies somewhere in that gap."
    )


def _bottleneck(study: Study) -> str | None:
    """The busier stage, under the policy that leads at each point."""
    leaders = {p: study.leader(study.main_metric, p) for p in range(len(study.points))}
    cells = [(point, policy) for point, policy in leaders.items() if policy is not None]
    where = tuple(np.transpose(cells))
    disk, network = (study.estimate(metric).mean[where] for metric in _STAGES.values())
    if not (disk + network > 0).any():
        return None
    who = study.policies[cells[0][1]] if len(set(where[1])) == 1 else "the leading policy"
    detail = (
        f"under {who}, disks are busy {percent_range(disk)} of the time and network links "
        f"{percent_range(network)}"
    )
    ahead = {"disk": disk > _BUSIER * network, "network": network > _BUSIER * disk}
    for stage, busy in (("disk", disk), ("network", network)):
        if ahead[stage].all():
            full = (busy >= _BOTTLENECK) | overloaded(study)[where]
            return f"The {stage} is the {'bottleneck' if full.all() else 'busier stage'}: {detail}."
    if not (ahead["disk"] | ahead["network"]).any():
        return f"Disk and network are about equally busy: {detail}."
    counts = [f"the {stage} at {flags.sum()}" for stage, flags in ahead.items() if flags.any()]
    return f"The busier stage is {listing(counts)} of the {len(cells)} sweep points: {detail}."


def _failure_note(study: Study, cells: list[tuple[int, int]]) -> str:
    """What must follow a sentence that speaks well of these cells, if requests failed in them."""
    failing = [cell for cell in cells if study.failed_share[cell] > 0]
    if not failing:
        return ""
    who = _names(study, list(dict.fromkeys(policy for _, policy in failing)))
    shares = percent_range(np.array([study.failed_share[cell] for cell in cells]))
    return f" This leaves out the {shares} of requests that failed under {who}."


def _value(study: Study, metric: str, point: int, policy: int) -> str:
    found = study.estimate(metric)
    return duration(found.mean[point, policy], found.low[point, policy], found.high[point, policy])


def _names(study: Study, policies: list[int], joint: str = "and") -> str:
    return listing([study.policies[policy] for policy in policies], joint)
