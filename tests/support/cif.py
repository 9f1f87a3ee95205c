"""Small CIF files, written from text."""

DOWN, UP = "ALBY 1000, BERGA 1010-1012 1 T, CEDRA 1030 1", "CEDRA 1040 1, BERGA 1058-1100 2 T, ALBY 1110"
MARCH = "2403042403311111100"


def cif(*records, update=0):
    """A full extract of 1 March 2024, or the update of so many days later."""
    refs = f"DFROC1{'ABC'[update]}DFROC1{'ZAB'[update]}"
    header = f"HDTPS.UDFROC1.PD240301{update + 1:02}03242100{refs}{'U' if update else 'F'}A"
    return "\n".join([header, "TIALBY   00123400AALBY CENTRAL", *records, "ZZ\n"])


def schedule(uid, headcode="", calls="", days=MARCH, stp="P", *, kind="PXX", change="N", runs=""):
    """`calls` are such as "ALBY 1000 2, JN 1005H, BERGA 1010-1012 - T, CEDRA 1030", with platform and activity."""
    records = [f"{f'BS{change}{uid}{days:19} {kind}{headcode}':60}{runs:19}{stp}"]
    visits = [[*call.split(), "", ""] for call in calls.split(",") if call]
    records += ["BX         GWY"] if visits else []
    public = "1234" if kind.startswith("P") else "0000"
    for number, (place, times, platform, activity, *_) in enumerate(visits):
        arrival, _, departure = times.partition("-")
        if number in (0, len(visits) - 1):
            records.append(f"L{'T' if number else 'O'}{place:8}{times:5}{public}{platform}")
        else:
            times = f"{arrival:5}{departure:10}" if departure else f"{'':10}{arrival:5}"
            records.append(f"LI{place:8}{times}00000000{platform.strip('-'):9}{activity}")
    return "\n".join(records)


def association(main, other, kind, place, days=MARCH, stp="P", when="S"):
    return f"{f'AAN{main}{other}{days}{kind}{when}{place:7}  TP':79}{stp}"
