"""A district from a GTFS feed, on another day of that feed."""

from dataclasses import replace
from datetime import date

from oatcore.errors import Caution
from oatcore.formats.feeds.gtfs.own_part import read_day
from oatcore.formats.feeds.service_days import spelt
from oatcore.formats.realtime.trips import feed_of
from oatcore.formats.source import cut_out
from oatcore.model.district import District, Feed
from oatcore.runtime.jobs import keep_latest
from oatcore.timetable.complete import Options
from oatcore.timetable.dynamics import with_proposed_dynamics
from oatcore.timetable.laying import laid_on, usual_margin_percent, with_stations_of
from oatcore.timetable.laying.same_trains import published_runs
from oatcore.timetable.sketch import Sketch


def district_on(district: District, day: date) -> District:
    """The district's track under its feed's timetable for `day`, which is the result's `feed.day`.

    A district that keeps no other days gives its own timetable under that date, with a Caution among its `notes`.
    Raises InputError if it is not from a feed, or if the feed has no trains on it that day.
    """
    return district if feed_of(district).day == day else _on(district, day)[1]


@keep_latest(1, key=id)
def _own_day(feed: Feed) -> tuple[Feed, Sketch]:
    return feed, read_day(feed, feed.day).sketch


@keep_latest(4, key=lambda district, day: (id(district), day))
def _on(district: District, day: date) -> tuple[District, District]:
    """The district, and what it is on that day. The cache holds both, so that the first's id is not reused."""
    feed = feed_of(district)
    redated = replace(district, feed=replace(feed, day=day))
    if not feed.has_other_days:
        caution = Caution(
            f"The district has only the timetable of {spelt(feed.day)}, which is taken to hold on {spelt(day)} too. "
            f"To get each day's own, import it once more: oat import FEED --date {feed.day} --track DISTRICT --out DIR."
        )
        return district, replace(redated, notes=(*district.notes, caution))
    sketch, own = cut_out(read_day(feed, day), pairs_sets=None), _own_day(feed)[1]
    if sketch.feed and own.feed and set(sketch.feed.calls) == set(own.feed.calls):
        return district, replace(redated, about=district.about.replace(spelt(feed.day), spelt(day)))
    kept = set(published_runs(feed).values())
    removed = {
        run for train, run in published_runs(own.feed).items() if run not in kept and train not in district.trains
    }
    without = {train for train, run in published_runs(sketch.feed).items() if run in removed}
    options = Options(margin_percent=usual_margin_percent(district), fewest_switches=True)
    laid, notes = laid_on(district, with_stations_of(district, sketch), options, without=without)
    laid, proposed = with_proposed_dynamics(laid)
    dated = replace(laid.feed or replace(feed, calls=()), day=day, source=feed.source)
    return district, replace(laid, feed=dated, notes=(*notes, *proposed))
