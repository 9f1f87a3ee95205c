"""A small Netzgrafik."""


def section(key, source, target, leaves, minutes, run=1):
    """A section that is left so many minutes after midnight, and is run the other way symmetrically."""
    times = {"sourceDeparture": leaves, "targetArrival": leaves + minutes}
    times |= {"targetDeparture": 480 - leaves - minutes, "sourceArrival": 480 - leaves}
    keys = {"id": key, "sourceNodeId": source, "targetNodeId": target, "trainrunId": run}
    stated = {name: {"time": time % 60, "consecutiveTime": time} for name, time in times.items()}
    return keys | stated | {"travelTime": {"time": minutes}}


def netzgrafik():
    """IC 1 runs A–B–C every two hours without a stop at B. S 2 runs C–D every 30 min."""

    def node(key, name, *sections, **more):
        ports = [{"id": key * 10 + each, "trainrunSectionId": each} for each in sections]
        return {"id": key, "betriebspunktName": name[0], "fullName": name, "ports": ports, **more}

    return {
        "nodes": [
            node(1, "Alby", 1),
            node(2, "Berga", 1, 2, transitions=[{"port1Id": 21, "port2Id": 22, "isNonStopTransit": True}]),
            node(3, "Cedra", 2, 3, connectionTime=4),
            node(4, "Dala", 3),
        ],
        "trainrunSections": [section(2, 2, 3, 135, 20), section(3, 3, 4, 8, 10.5, run=2), section(1, 1, 2, 65, 70)],
        "trainruns": [
            {"id": 1, "name": "1", "categoryId": 1, "frequencyId": 1, "trainrunTimeCategoryId": 0},
            {"id": 2, "name": "2", "categoryId": 2, "frequencyId": 2, "trainrunTimeCategoryId": 0},
        ],
        "metadata": {
            "trainrunCategories": [{"id": 1, "shortName": "IC"}, {"id": 2, "shortName": "S"}],
            "trainrunFrequencies": [{"id": 1, "frequency": 120, "offset": 60}, {"id": 2, "frequency": 30}],
            "trainrunTimeCategories": [
                {"id": 0, "dayTimeInterval": [], "weekday": [1, 2, 3, 4, 5, 6, 7]},
                {"id": 1, "dayTimeInterval": [{"from": 360, "to": 420}], "weekday": [1, 2, 3, 4, 5]},
            ],
        },
    }
