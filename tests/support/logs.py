"""A small log."""

HEADER = "train,station,arrival,actual_arrival,cancelled\n"


def day_of_five(folder):
    """Each train is planned at 10 min a leg. They take 8, 9, 9, 10 and 22 to Berga, and 10 from there."""
    rows = "".join(
        f"{hour},{station},{hour}:{10 * n:02},{hour}:{4 + (n > 0) * first + 10 * (n > 1):02}\n"
        for hour, first in zip(range(10, 15), (8, 9, 9, 10, 22), strict=True)
        for n, station in enumerate("ABC")
    )
    (folder / "stations.csv").write_text("id,name\nA,Alby\nB,<b>Berga\nC,Cedra\nZ,Unused\n")
    (folder / "day.csv").write_text(f"{HEADER}{rows}77,A,12:30,12:37\n")
    return folder / "day.csv"
