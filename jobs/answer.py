"""Prints the answer of the quick start's volume study, from its result file."""

import sys

import gwchi2


def answer(path: str) -> str:
    with gwchi2.open_result(path) as result:
        rows = [row for row in result.sensitivity() if row["ratio"] is not None]
    lowest = min(row["false_alarms_per_year"] for row in rows)
    gains = {
        row["ranking"]: "{ratio:.2f} [{ratio_low:.2f}, {ratio_high:.2f}]".format(**row)
        for row in rows
        if row["false_alarms_per_year"] == lowest
    }
    return (
        f"At {lowest:g} false alarms a year, the learnt ranking finds {gains['learnt']} times the\n"
        f"volume of PyCBC's production ranking. The best possible finds {gains['limit']}.\n"
        "That is for one detector, with the binaries and the glitch rates of jobs/learnt.ini."
    )


if __name__ == "__main__":
    print(answer(sys.argv[1]))
