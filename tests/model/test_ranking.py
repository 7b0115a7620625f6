import math
from statistics import NormalDist

import numba
import numpy as np
import pytest
from dense import dense_rankings
from hypothesis import given, settings
from hypothesis import strategies as st

from followship.common.hashing import mix
from followship.compiled.ranking import screening
from followship.model import streams
from followship.model.ranking import ANYONE, noisy_trust, ranking
from followship.model.trust_table import TrustTable

SAMPLES = 20_000
ME = 3


def book_of(size, trusts, prior=5.0):
    book = TrustTable(ME, size, prior)
    peers = [peer for peer in np.random.default_rng(0).permutation(size).tolist() if peer != ME]
    for peer, trust in zip(peers, trusts, strict=False):
        entry = book.meet(peer)
        book.trust[entry.slot] = entry.trust = trust
    book.list_last_strangers()
    return book


def rankings(book, sd, floor, wanted):
    known = book.size, book.peers, book.trust, len(book.entries), book.prior
    rows = (
        ranking(7, round, ME, *known, sd, ANYONE, 0.0, floor, wanted).tolist()
        for round in range(SAMPLES)
    )
    return np.array([row + [-1] * (wanted - len(row)) for row in rows])


def excess(ours, theirs):
    """A two-sample chi-squared statistic, in standard deviations above its mean."""
    _, cell = np.unique(np.concatenate([ours, theirs]), return_inverse=True)
    a, b = (np.bincount(half, minlength=cell.max() + 1) for half in np.split(cell, 2))
    common = a + b >= 10
    a, b = (np.append(counts[common], counts[~common].sum()) for counts in (a, b))
    freedom = max(np.count_nonzero(a + b) - 1, 1)
    return (np.sum((a - b) ** 2 / np.maximum(a + b, 1)) - freedom) / math.sqrt(2 * freedom)


def worst_excess(book, sd, floor, wanted, dense_sd):
    trust = np.array([book.entries.get(j, book.stranger).trust for j in range(book.size)])
    rng = np.random.default_rng(1)
    ours = rankings(book, sd, floor, wanted)
    dense = dense_rankings(rng, ME, trust, dense_sd, floor, wanted, SAMPLES)
    # Strangers taken as one, so that the whole pattern of a ranking has few enough cells.
    kind = np.append(np.unique(trust, return_inverse=True)[1] + 1, 0)
    digits = (kind.max() + 1) ** np.arange(min(wanted, 4))
    features = [
        *((ours[:, place], dense[:, place]) for place in range(wanted)),
        (ours[:, 0] * 1000 + ours[:, 1], dense[:, 0] * 1000 + dense[:, 1]),
        (kind[ours[:, :4]] @ digits, kind[dense[:, :4]] @ digits),
    ]
    return max(excess(*feature) for feature in features)


CASES = {
    "only strangers": (30, [], 0.1, -math.inf, 4),
    "a few friends": (256, [0.5, 0.4, 1 / 3, 1 / 3, 1 / 6, 1 / 6, 1 / 7], 0.05, -math.inf, 6),
    "many acquaintances": (256, np.linspace(0.1, 0.35, 100), 0.05, -math.inf, 6),
    "nearly everyone": (120, np.linspace(0.1, 0.5, 110), 0.05, -math.inf, 6),
    "better than self": (60, np.linspace(0.1, 0.4, 20), 0.1, 0.42, 6),
    "ties without noise": (40, [0.5, 0.25, 0.25, 0.2, 0.2, 0.1], 0.0, -math.inf, 6),
    "tied with oneself": (40, [0.5, 0.4, 0.4, 0.25, 0.25], 0.0, 0.25, 6),
    "everyone is wanted": (6, [0.3, 0.1], 0.2, -math.inf, 5),
    "more than a vector is wanted": (64, np.linspace(0.1, 0.5, 30), 0.1, -math.inf, 20),
}


@pytest.mark.parametrize("case", CASES)
def test_the_distribution_is_that_of_a_dense_ranking(case):
    size, trusts, sd, floor, wanted = CASES[case]
    assert worst_excess(book_of(size, trusts), sd, floor, wanted, sd) < 4.5


def test_that_comparison_sees_noise_that_is_a_twentieth_off():
    size, trusts, sd, floor, wanted = CASES["a few friends"]
    assert worst_excess(book_of(size, trusts), sd, floor, wanted, 1.05 * sd) > 4.5


@numba.njit
def shortlisted(key, trust, known, sd, floor, wanted):
    rough, slots = np.empty(len(trust), np.float32), np.empty(len(trust), np.uint32)
    bars = np.empty(1, np.float32)
    count = screening.shortlist(key, trust, 0, known, sd, floor, wanted, rough, slots, 0, bars, 0)
    return slots[:count], bars[0]


@settings(max_examples=500)
@given(
    trusts=st.lists(st.sampled_from([0, 0.2, 1 / 3, 1]) | st.floats(0, 1), min_size=4, max_size=90),
    key=st.integers(-(2**63), 2**63 - 1),
    sd=st.sampled_from([0.0, 1e-7, 0.01, 0.05, 0.5, 1000.0]),
    floor=st.sampled_from([-math.inf, 0.2, 0.9]),
    wanted=st.integers(1, 20),
)
def test_the_shortlist_holds_every_winner(trusts, key, sd, floor, wanted):
    trust = np.full(96, -np.inf, np.float32)
    trust[: len(trusts)] = trusts
    values = [
        noisy_trust(trust[slot], sd, streams.slot_bits(key, slot)) for slot in range(len(trusts))
    ]
    ranked = sorted(range(len(trusts)), key=lambda slot: -values[slot])
    winners = {slot for slot in ranked[:wanted] if values[slot] > floor}
    slots, bar = shortlisted(key, trust, len(trusts), sd, floor, wanted)
    assert winners <= set(slots.tolist())
    assert bar <= max(floor, values[ranked[wanted - 1]] if wanted <= len(ranked) else -np.inf)


def test_the_shortlist_is_short():
    trust = np.linspace(0.2, 0.3, 256, dtype=np.float32)
    lengths = [len(shortlisted(mix(3, n), trust, 256, 0.05, -np.inf, 6)[0]) for n in range(200)]
    assert 6 <= min(lengths) <= np.mean(lengths) < 16


def test_the_rough_gaussian_keeps_within_its_stated_error():
    bits = np.unique((2 ** np.linspace(0, 31, 50_000)).astype(np.int64) - 1)
    x = (bits | 1).astype(np.float32).view(np.int32).astype(np.float32)
    rough = np.polyval(np.array(screening.POLYNOMIAL, np.float32), x)
    exact = [streams.gaussian(value) for value in bits.tolist()]
    assert np.abs(rough - exact).max() < screening.ERROR - 1e-3


def test_quantiles_agree_with_the_standard_library():
    quantile = NormalDist().inv_cdf
    for bits in np.geomspace(1, 2**31 - 1, 500).astype(int).tolist():
        z = -quantile((bits + 0.5) / 2**32)
        assert streams.gaussian(bits) == pytest.approx(z, abs=2e-5)
        assert streams.gaussian(2**32 - 1 - bits) == pytest.approx(-z, abs=2e-5)
    for depth in np.geomspace(1e-9, 30, 500).tolist():
        assert streams.gaussian_at(depth) == pytest.approx(quantile(math.exp(-depth)), abs=2e-5)


@given(st.floats(1e-300, 1e300), st.floats(-700, 700))
def test_log_and_exp_agree_with_the_standard_library(x, y):
    assert streams.log(x) == pytest.approx(math.log(x), rel=1e-10, abs=0)
    assert streams.exp(y) == pytest.approx(math.exp(y), rel=1e-12, abs=0)


def test_the_mixer_is_splitmix64():
    # The first outputs of Vigna's generator from the state 0.
    expected = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    assert [mix(0, counter) % 2**64 for counter in range(3)] == expected
