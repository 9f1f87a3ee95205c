"""Plans the pages that a playbook lacks, on the crews that studies use."""

import json
import threading
import zlib
from collections.abc import Callable, Iterator
from functools import partial

from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.orders_file import orders_csv
from oatcore.formats.solved_files import solved_files
from oatcore.planning.case import Case
from oatcore.planning.reschedule import reschedule
from oatcore.playbook.book import Book
from oatcore.playbook.content import content_of
from oatcore.playbook.topics import Topic, scenario_for
from oatcore.studies.one_run import IncidentFiles, Run, RunOutcome, RunStatus, engine, outcome_of
from oatcore.studies.running import Hire, RunsDone, work_through


def prepare_pages(
    book: Book,
    hire: Hire,
    on_progress: Callable[[RunsDone], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> None:
    if left := book.left():
        pages = len(book.request.topics)
        with hire(book.district) as crew:
            work_through(_PagesLeft(book, left), crew, RunsDone(pages - len(left), pages, "pages"), on_progress, stop)


class _PagesLeft:
    def __init__(self, book: Book, topics: list[Topic]) -> None:
        self._book, self._topics = book, iter(topics)

    def ready(self) -> Iterator[tuple[Topic, Run]]:
        request = self._book.request
        for topic in self._topics:
            yield topic, partial(prepare_page, topic, IncidentFiles.of(request.base), request.time_limit_s, engine())

    def save(self, key: Topic, outcome: RunOutcome) -> None:
        self._book.save(key, outcome)


def prepare_page(topic: Topic, base: IncidentFiles, limit_s: float, wanted_engine: str, district: bytes) -> RunOutcome:
    """Plans a closure as `oat solve` does, and draws its page."""

    def run() -> RunOutcome:
        case = reschedule(scenario_for(topic, base.on(district)), time_limit=limit_s)
        if case.result.is_cut_short:
            return RunOutcome(RunStatus.CUT, "The time limit cut its search short.", rows=_rows(topic, case))
        return RunOutcome(RunStatus.SOLVED, rows=_rows(topic, case))

    return outcome_of(run, wanted_engine, limit_s)


def _rows(topic: Topic, case: Case) -> dict[str, list[tuple[object, ...]]]:
    """The columns of a stored page that a plan fills."""
    content, situation = content_of(topic, case), case.situation
    cut = [lost for lost in situation.cancellations if lost.train.id in case.scenario.district.trains]
    gaps = [(lost.train.id, since.station, until.station) for lost in cut for since, until in lost.stretches]
    files = solved_files(case, "../../district") | {"orders.csv": orders_csv(situation, case.result.plan).encode()}
    figures = content.way, case.passenger_minutes, case.result.cost, len(cut)
    return {
        "pages": [(*figures, json.dumps(gaps), zlib.compress(content.model_dump_json().encode()), zip_bytes(files))]
    }
