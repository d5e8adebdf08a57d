"""The working memory of a two-stream exchanger."""

from typing import NamedTuple

from ...core.damping import Lagged
from ...core.kernel import kernel
from ...core.records import Array, Record, array
from .cells import Span

MEMORY = 5  # iterations that Anderson's mixing draws on
TREND = 4  # past changes of the inlets that a first guess draws on
WATER_PRESSURE = 1e9  # Pa; only differences count, and the solver must not take it for a lost refrigerant's


class Inlets(NamedTuple):
    m_hot: float
    p_hot: float
    h_hot: float
    m_cold: float
    p_cold: float
    h_cold: float
    counterflow: bool
    T_ambient: float


class Drift(Record):
    """An inlet value at the last solution, and its relative change from the one before."""

    value: float
    change: float
    earlier: Array = array(TREND)  # changes, the newest first


class History(Record):
    m_hot: Drift
    p_hot: Drift
    h_hot: Drift
    m_cold: Drift
    p_cold: Drift
    h_cold: Drift
    # The fit of the last changes by the earlier ones
    products: Array = array(TREND * TREND)
    weights: Array = array(TREND)


class Side(Record):
    """One stream at a node, and in the segment that follows the node."""

    m_flow: float  # that the segment is rated at
    p: float
    distance: float  # of p from the critical pressure, as the tables count it
    mean_distance: float  # of the segment's mean pressure
    h: float
    T: float
    slope: float  # dT/dh
    mean_slope: float  # over the segment, at its mean pressure
    correction: float  # to h, by the latest iteration
    last_correction: float
    move: float  # what is made of the correction
    past_moves: Array = array(MEMORY)
    past_changes: Array = array(MEMORY)  # of the correction, that those moves caused
    # Of this solution before any extrapolation, and how far the earlier ones went from there
    h_start: float
    dp_start: float
    share_start: float
    h_moves: Array = array(TREND)
    dp_moves: Array = array(TREND)
    share_moves: Array = array(TREND)
    alpha: float
    film_share: Lagged  # of the temperature difference between the streams
    dp: float
    damped_dp: Lagged
    rho: float  # held per volume
    resistance: float  # K/W to the middle of the wall; with storage alone
    leak: Lagged  # W/K to the surroundings
    # The outlet's correction is own * (own inlet's) + other * (other inlet's) + offset.
    own: float
    other: float
    offset: float


class Node(Record):
    """Nodes are numbered along the hot stream; the last one has no segment."""

    hot: Side
    cold: Side
    UA: Lagged
    left_weight: Lagged  # of this node in the segment's mean temperature difference
    Q: float
    # In counter flow, the cold correction is echo * (the hot one) + echo_offset.
    echo: float
    echo_offset: float
    span: Span  # with storage


@kernel
def side_of(node: Node, first: bool) -> Side:
    return node.hot if first else node.cold
