"""The figures that tune the network oracle. None of them can make a mark wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NetworkTuning:
    """Which search is used, and how work is sliced.

    The benchmarks `network_speed` and `large` show the effect. A figure that a kernel reads is
    compiled in, so it stays beside that kernel.
    """

    auction_slice_pairs: int = 20_000_000
    """Pairs read in one call of the auction. The deadline is checked between calls."""
    most_bids: int = 100
    """For each variable in one round. More suggests that there is no assignment."""
    bid_shrink: float = 6.0
    """The factor of epsilon scaling, within the usual range of 4 to 10."""
    dag_slice_arcs: int = 4_000_000
    """Arcs in one call of a kernel on an acyclic graph: a few milliseconds."""
    table_cells: int = 1 << 20
    """A larger table of distances is kept only at some layers, to save memory."""
    dijkstra_node_ns: int = 60
    """Rough nanoseconds for a node of Dijkstra's search. These five only choose a method."""
    dijkstra_arc_ns: int = 4
    """For one of its arcs."""
    sweep_arc_ns: int = 3
    """For an arc of a sweep, in all lanes at once."""
    closure_step_ns: float = 1.2
    """For a step of Floyd-Warshall, in all lanes at once."""
    record_pair_ns: int = 3
    """For writing the interval of one pair."""
    usual_sweeps: int = 8
    """How often a sweep is expected to visit each node. If it is far more, Dijkstra takes over."""
    batch_ns: float = 2e6
    """The work that a thread takes at a time: far more than handing it over costs."""
    few_nodes: int = 1000
    """On a smaller graph, sampling searches to choose a method costs more than it saves."""
    brief_seconds: float = 3.0
    """Searches that take less are done within the root solve, where they need no ledger."""
    brief_seconds_with_help: float = 0.3
    """The same if a pool has more cores to offer. Less work would not repay sending it."""
    two_way_node_ns: int = 100
    """For a node that a search from both ends settles, with its arcs."""
    two_way_sample: int = 32
    """Variables on which that search is tried, to learn what it costs."""
    two_way_batch_ns: float = 3e7
    """The work that a thread takes at a time. Each batch first clears two arrays over the nodes."""
    grace_seconds: float = 0.15
    """The time past a deadline in which to save the classic filter."""
    landmark_bytes: float = 6e6
    """Bytes of lanes in one sweep for every target, from which landmarks repay their searches."""
    matching_slice_reads: int = 10_000_000
    """Pairs read in one call of the matching. The deadline is checked between calls."""
    matching_patience: int = 12
    """Reads of each pair before an auction takes over, which needs about twice as many."""
    always_optimal_pairs: int = 200_000
    """Up to so many pairs, even a slow matching is brief enough to finish without being needed."""
    crowded_value: int = 16
    """Variables for each value, from which heaps of their moves repay their upkeep."""
    hub_moves_a_pair: int = 4
    """The most memory for the heaps of a tall allocation, in entries of 48 bytes."""
    block_pairs: int = 1 << 17
    """Pairs that a thread scans at a time: a megabyte of costs."""
    sample_degree: int = 8
    """Light arcs for each node, which are usually enough to connect the graph."""
    sparse_degree: int = 24
    """With more arcs for each node, it pays to drop those that a landmark makes needless."""
    candidates_a_round: int = 8
    """The cheapest pairs of each variable that a round of pricing adds. With fewer there are more
    rounds, and with more each matching is slower."""
    pricing_rows: int = 512
    """Variables in a block of pricing: a few milliseconds, or more where few tiles are skipped."""
    first_supports: int = 64
    """How many supports are ranked at first, if more may be wanted."""
    support_growth: int = 4
    """The factor on that for each new start, so that the repeated work stays a small share."""
    pairs_a_support: float = 1.75
    """The pairs of positive reduced cost to keep for each support that is wanted. Random costs need
    from a half to one, and a second start takes longer than some pairs too many."""
    gap_sample_pairs: int = 1 << 11
    """The pairs from which the gap that holds so many supports is guessed."""
    ranked_values: int = 1 << 15
    """The values of all the supports that one call of the kernel ranks."""
    small_values: int = 80
    """Up to so many values one kernel does everything, since Python's overhead would dominate."""
    small_pairs: int = 10_000
    """The same limit for the pairs."""


TUNING = NetworkTuning()
