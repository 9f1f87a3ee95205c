"""A study: a district, incidents on it, and the policies that each incident is planned under."""

from base64 import b64decode, b64encode
from dataclasses import dataclass, field, replace
from functools import lru_cache

from oatcore.formats.district.reader import read_district
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.files.text import Upload
from oatcore.limits import MOST_POLICIES
from oatcore.model.district import District
from oatcore.model.scenario import Scenario, Weights
from oatcore.whatif.variants import on_variant

SEARCH = "search"
RULES = ("on-time-first", "first-come", "planned-order")  # The greedy and the MILP stop by the clock, so are none.


@lru_cache(maxsize=MOST_POLICIES + 1)
def unpack_district(packed: bytes) -> District:
    return read_district(Upload("district.zip", packed))


def as_variant(district: District) -> str:
    """A district as a policy keeps it, with only what plans are made from."""
    return b64encode(zip_bytes(district_files(replace(district, feed=None, learned=None)))).decode()


@dataclass(frozen=True)
class Policy:
    """A solver, and what it is to aim for. Without `weights` or `tolerances`, an incident keeps its own.

    It may run on a `variant` of the study's district, which is kept as text so that it is stored with the policy.
    """

    name: str
    solver: str = SEARCH
    effort: float = 1
    weights: Weights | None = None
    tolerances: bool | None = None
    variant: str = ""

    def applied_to(self, incident: Scenario) -> Scenario:
        if self.variant:
            incident = on_variant(incident, unpack_district(b64decode(self.variant)))
        tolerances = incident.tolerances if self.tolerances is None else self.tolerances
        return replace(incident, weights=self.weights or incident.weights, tolerances=tolerances)


@dataclass(frozen=True)
class Study:
    """A study as its file has it, which is `text`. Punctuality is by `late_after_s` under every policy.

    A study that goes on from stored results `leaves_out` the listed scenarios that are not among its own files.
    """

    name: str
    district: District
    incidents: tuple[Scenario, ...]
    policies: tuple[Policy, ...]
    late_after_s: float = 359
    time_limit_s: float = 120
    leaves_out: bool = False
    text: str = field(default="", compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)  # What was assumed in reading it.
