"""The tuning of the search. The kernel is compiled with these values, and compiles again when they change.

A *typical delay* is that of the trains that cost something. Prices are in seconds of delay to a typical train.
*Work* counts steps of the kernel, and stands in for processor time, so that every machine finds the same plan.
"""

from typing import NamedTuple


class Cooling(NamedTuple):
    """One run of annealing. Temperatures are in typical delays."""

    moves_per_train: float  # For each train that costs something.
    fewest_moves: float
    first_temperature: float
    last_temperature: float
    reach: float = 1  # How far in time a move reaches, as a factor.
    focus: float = 1  # A factor on the odds of the trains that cost what they did when the cooling began.

    def moves(self, trains: int) -> float:
        return max(self.fewest_moves, self.moves_per_train * trains)

    def temperature(self, share_done: float) -> float:
        fall = self.last_temperature / self.first_temperature
        return float(self.first_temperature * fall**share_done**PARAMS.cooling_delay)


class Params(NamedTuple):
    # Which trains a move takes out.
    most_odds: float = 25  # The cap on a train's cost as it sets its odds, in typical delays: it may have to be late.
    any_train_share: float = 0.1  # Of moves that begin with any train, and not a costly one.
    most_unvisited: int = 600  # Among more trains than this, moves begin with those of one visit:
    visited: int = 64  # so many that are listed together,
    moves_per_visit: int = 100  # for so many moves.
    own_scale_share: float = 0.35  # Of moves that are scaled by their first train's delay, if that is larger.
    usual_removed: int = 4  # Trains in one move, at most.
    most_removed: int = 8  # Likewise, in a large move.
    large_move_share: float = 0.1
    few_removed_bias: float = 1.5  # Above 1, a move more often takes out few trains than many.
    untied_share: float = 0.03  # Of further trains that are taken without waiting for, or holding up, the others.
    make_way_share: float = 0.1  # Of moves that leave the first train in, and only move the others out of its way.
    near_s: int = 900  # Starts further apart than their gap and this are not looked at as tied.
    tight_tie: float = 12  # The odds of a train that is tied with no room at all. A loose tie has odds of 1.
    lost_s_per_tie: float = 5  # Those odds grow by one for so many seconds that were lost there.
    close_tie: float = 3.0  # The odds of a tie with less room than `close_s`.
    close_s: int = 180

    # Which parts of them. Each reach is a most, in typical delays.
    whole_run_share: float = 0.08
    tail_kept_share: float = 0.5  # Of moves that keep the trains' runs after the parts.
    tie_reach: float = 10  # For finding further trains, around the ties so far.
    reach_back: float = 5  # Before the first tie.
    reach_on: float = 8  # After the last tie.
    repair_reach_back: float = 3  # Before a train was pushed.

    # Putting them back.
    shuffle_share: float = 0.25  # Of moves that put the trains back in a random sequence.
    least_push_price: float = 0.7  # The price of pushing other trains is drawn from this,
    push_price_range: float = 12  # up to so many times it.
    no_push_share: float = 0.05  # Of paths for which that price is multiplied by `no_push_factor`.
    no_push_factor: float = 30
    last_push_price: float = 1.5  # For the last of several trains, which should take about its truly cheapest path.
    first_push_price: float = 4.0  # In a first plan it is drawn from 1 to this.
    noise: float = 0.01  # At most, on each operation's price.
    loud_noise: float = 0.06  # In typical delays.
    loud_share: float = 0.25  # Of first trains that get the loud noise.
    novelty_price: float = 0.02  # For an operation that the train did not use before.
    novelty_share: float = 0.5  # Of paths that pay it.
    deviation_price: float = 0.1  # For a track change that costs nothing.
    late_s_per_change: float = 20_000  # Harmless delay, summed over operations, that deviates as much as that change.
    beam: float = 2  # A label whose estimate is worse than the best by so many typical delays is dropped.
    overtakes: int = 2  # How many trains that come sooner a train may go ahead of, at one place.
    labels_per_gap: int = 3
    victims_per_label: int = 4  # The pushed trains that a label remembers, so as to pay for each only once.
    most_pushed: int = 8  # Trains behind a gap whose push is priced.
    most_slack_s: int = 3600  # Slack is not followed beyond this.
    step_spread_s: float = 300  # A price for being late at all is felt as if it were spread over so long.
    budget_margin: float = 1.4  # A path's cost is an estimate, so it may exceed what the move has left by this factor.
    repair_share: float = 0.7  # Of moves that go on to replan the trains that they have pushed.
    most_repairs: int = 4
    hold_share: float = 0.93  # Of legs that take too long, those that are held back.
    short_hold_bias: float = 2  # Above 1, a hold is more often just long enough than one that leaves time to spare.
    most_hold_tries: int = 4  # Holding a train may make it wait on the leg before, which then needs a hold too.
    hold_shift_share: float = 0.8  # Of moves in which the holds of the trains that were pushed, or let go, follow suit.
    most_hold_shifts: int = 3  # Each may push further trains.

    # The coolings of one worker.
    least_typical_delay_s: float = 60
    work_per_temperature: int = 100_000
    cooling_delay: float = 1.5  # Above 1, a cooling stays hot for longer. That is when it chooses its local optimum.
    descent: Cooling = Cooling(8, 30, 0.3, 0.005)  # The very first, which takes the easy gains at once.
    opening: Cooling = Cooling(20, 100, 1.7, 0.005)  # The next ones, each twice as long as the last,
    opening_moves: int = 600  # until so many moves are made. Every other worker takes twice as long over all this.

    tidy_work: int = 3_000_000  # For a first plan that is built anew, whatever the time limit.
    tidy_temperature: float = 0.1

    # Walks, whose step is a nudge: a few trains get false prices, and the moves are kept around those.
    walk: Cooling = Cooling(0, 0, 2, 0.25)  # The temperatures at which a step to a worse plan is accepted.
    first_walk_moves: int = 2000  # Doubled for each walk, up to `most_walk_moves`.
    most_walk_moves: int = 20_000
    trains_per_nudged: int = 8  # One train is nudged, and one more for so many that cost something.
    nudge: Cooling = Cooling(15, 0, 0.6, 0.6, focus=0.02)  # Its moves are for each nudged train,
    after_nudge: Cooling = Cooling(50, 80, 0.6, 0.02, focus=0.02)  # and so are these.
    nudge_factors: tuple[float, float] = (2, 50)  # The least and the most.
    inverse_nudge_share: float = 0.4
    costless_nudge_odds: float = 0.3  # Against those of an average train.

    # Leaps between walks: a kick to many trains' prices, and a cooling half as long as the walk.
    kick: Cooling = Cooling(2, 50, 1, 0.5, reach=5)
    kick_factor: float = 30.0
    kicked_share: float = 0.2  # Of the trains.
    inverse_kick_share: float = 0.3  # Of kicks that divide by the factor.
    long: Cooling = Cooling(20, 0, 3, 0.05)

    blend_change_price: float = 0.001  # For a track change, so that a blend takes the tidier of two equal pieces.

    # Rounds, after each of which the workers compare plans. Short first rounds report the early gains soon.
    first_round_work: int = 15_000
    round_growth: float = 1.15
    longest_round_work: int = 800_000
    round_work_per_operation: int = 120  # If that is more. Or one worker would wait while another loads a large plan.

    # When to stop. Moves are counted for each worker.
    patience: int = 1100  # Moves without gain,
    patience_per_train: int = 35  # and so many more for each train that costs something.
    patience_from_a_plan: float = 0.35  # A factor, when a plan is given. Most of that has been searched for once.
    large_gain: float = 0.006  # As a share of the cost.
    large_gain_patience: float = 2  # Another is waited for up to so many times the moves that the last one took.
    # A problem is rugged once a cooling ends a large gain and so many seconds above the best. It then gets at least
    # `rugged_moves_per_pair` times the square of its costly trains, of which `most_rugged_trains` count.
    rugged_s: float = 50
    rugged_moves_per_pair: int = 20
    most_rugged_trains: int = 30
    closure_hardness: float = 6  # A factor on that, since the local optima of a queue lie far apart,
    blockage_hardness: float = 15  # and further still if it has restarts or layovers.
    most_rugged_moves: int = 120_000

    # Polishing, which takes back deviations from the timetable that gain nothing.
    polish_time_share: float = 0.07  # Of the time limit.
    polish_temperature: float = 0.15  # In track changes. The workers' are spread from zero towards it.
    polish_noise: float = 0.0001
    polish_loud_noise: float = 0.2
    polish_patience: int = 500
    polish_patience_per_train: int = 50
    polish_patience_for_changes: float = 2.5  # A factor, while the plan has track changes that cost nothing,
    polish_patience_for_delays: float = 0.4  # and otherwise.


PARAMS = Params()
