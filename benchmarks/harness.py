"""What the simulator's benchmarks share: a workload, and measuring time and memory."""

import json
import subprocess
import sys
import time
from pathlib import Path

import diskwire

READ, TRANSMIT, LOAD = 1.0, 0.9, 0.8


def stream(requests, policy, servers=16, load=LOAD, **keys):
    """Poisson arrivals and exponential stages."""
    return diskwire.Scenario(
        servers={"count": servers},
        workload={
            "kind": "stream",
            "requests": requests,
            "rate": load * servers / READ,
            "read": {"distribution": "exponential", "mean": READ},
            "transmit": {"distribution": "exponential", "mean": TRANSMIT},
        },
        policies=policy,
        **keys,
    )


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def in_new_process(module, call):
    """Evaluate `call` in a benchmark module; returns (its value, the peak memory in MB)."""
    # VmHWM, because ru_maxrss would inherit this process's peak.
    code = (
        f"import json, re, {module}; value = {module}.{call}\n"
        "peak = re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]\n"
        "print(json.dumps([value, int(peak) * 1024 / 1e6]))"
    )
    return json.loads(
        subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent)
    )
