"""The measures against their peers, one core each. A peer is timed only after its values have matched ours."""

import contextlib
import io
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import antropy
import EntropyHub
import neurokit2
import numpy as np

from benchmarks.recordings import real_epochs
from benchmarks.timing import Row, against, best_of, duration, on_cores
from eegdash.analysis.protocol import STANDARD, protocol_named
from eegdash.measures import entropy, matching, symbolic, waveform
from eegdash.measures.arrays import FloatArray

HEADER = ["Work, for one series", "eegdash", "antropy", "NeuroKit2", "EntropyHub", "Ahead by", "Target"]
Measure = Callable[[FloatArray], Any]
# The peers are slow, so they get an even sample of the series that we get.
OUR_SERIES, PEER_SERIES = 240, 12
# Release 1.2.0's MSE was 36 to 40 times antropy's, and no later one may be slower.
AHEAD_IN_RELEASE_1_2 = 36
# As Numba sees an ordinary office PC.
WITHOUT_AVX512 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+bmi,+bmi2,+fma,+popcnt"}


def antropy_mse(x: FloatArray, scales: int = 12, m: int = 1, r: float = 0.25) -> list[float]:
    tolerance = r * x.std()
    return [antropy.sample_entropy(entropy.coarse_grain(x, s), m, tolerance=tolerance) for s in range(1, scales + 1)]


def _mse_peers(scales: int, m: int, r: float) -> dict[str, Measure]:
    def each_scale(measure: Callable[[FloatArray, float], float]) -> Measure:
        return lambda x: [measure(entropy.coarse_grain(x, s), r * x.std()) for s in range(1, scales + 1)]

    return {
        "antropy": partial(antropy_mse, scales=scales, m=m, r=r),
        "NeuroKit2": each_scale(lambda x, within: neurokit2.entropy_sample(x, dimension=m, tolerance=within)[0]),
        "EntropyHub": each_scale(lambda x, within: EntropyHub.SampEn(x, m=m, r=within)[0][-1]),
    }


def _race(work: str, x: FloatArray, ours: Measure, peers: Mapping[str, Measure], target: float) -> Row:
    """The target is against the fastest peer."""
    few = x[:: max(len(x) // PEER_SERIES, 1)]
    with on_cores(1), contextlib.redirect_stdout(io.StringIO()):
        for name, peer in peers.items():
            np.testing.assert_allclose(ours(few), [peer(row) for row in few], atol=1e-7, err_msg=f"{name}: {work}")
        runs = [partial(lambda peer: [peer(row) for row in few], peer) for peer in peers.values()]
        own, *others = best_of(5, lambda: ours(x), *runs)
    theirs = {name: seconds / len(few) for name, seconds in zip(peers, others, strict=True)}
    ratio = min(theirs.values()) / (own / len(x))
    cells = [duration(theirs[name]) if name in theirs else "–" for name in HEADER[2:5]]
    return [work, duration(own / len(x)), *cells, f"{ratio:.1f}×", against(f"{target:g}×", ratio >= target)]


def _standard(data: Path) -> FloatArray:
    return real_epochs(data, STANDARD)[:OUR_SERIES]


def rows(data: Path) -> Iterator[Row]:
    x, park = _standard(data), real_epochs(data, protocol_named("park-2007"))[:38:2]
    yield _race(
        "MSE, m = 1, 12 scales, 1280 samples",
        x,
        entropy.multiscale_entropy,
        _mse_peers(12, 1, 0.25),
        AHEAD_IN_RELEASE_1_2,
    )
    yield _without_avx512(data)
    ours = partial(entropy.multiscale_entropy, scales=16, m=2, r=0.15)
    yield _race("MSE, m = 2, 16 scales, 4000 samples", park[:4], ours, _mse_peers(16, 2, 0.15), 15)
    peers: dict[str, Measure] = {
        "antropy": lambda x: antropy.app_entropy(x, 2, tolerance=0.25 * x.std()),
        "NeuroKit2": lambda x: neurokit2.entropy_approximate(x, dimension=2, tolerance=0.25 * x.std())[0],
        "EntropyHub": lambda x: EntropyHub.ApEn(x, m=2, r=0.25 * x.std())[0][-1],
    }
    yield _race("Approximate entropy, m = 2", x, partial(entropy.approximate_entropy, m=2), peers, 20)
    peers = {
        "antropy": lambda x: antropy.lziv_complexity((x >= np.median(x)).astype(np.uint32), normalize=True),
        "NeuroKit2": lambda x: neurokit2.complexity_lempelziv(x, symbolize="median")[0],
    }
    yield _race("Lempel-Ziv", x, symbolic.lempel_ziv, peers, 1)
    peers = {
        "antropy": partial(antropy.higuchi_fd, kmax=30),
        "NeuroKit2": lambda x: neurokit2.fractal_higuchi(x, k_max=30)[0],
    }
    yield _race("Higuchi, k up to 30", x, waveform.fractal_dimension, peers, 1)
    peers = {"antropy": lambda x: antropy.sample_entropy(x, 2, tolerance=0.25 * x.std())}
    yield _race(
        "Sample entropy, m = 2, 100,000 samples",
        x.ravel()[None, :100_000],
        partial(entropy.sample_entropy, m=2),
        peers,
        1,
    )


def _without_avx512(data: Path) -> Row:
    """In a process of its own, since Numba chooses its processor once. Both rivals are compiled for it."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | WITHOUT_AVX512 | {"NUMBA_CACHE_DIR": cache}
        return json.loads(subprocess.check_output([sys.executable, "-m", __name__, str(data)], env=environment))


if __name__ == "__main__":
    row = _race(
        "The same, AVX-512 off", _standard(Path(sys.argv[1])), entropy.multiscale_entropy, {"antropy": antropy_mse}, 1
    )
    kernel: Any = matching._count_matches
    code = "".join(kernel.inspect_asm().values())
    assert "zmm" not in code, "AVX-512 is still in use"
    assert re.search(r"vpcmp\w+w\s+.*ymm", code), "the inner loop does not compare 16-bit ranks in vectors"
    print(json.dumps(row))
