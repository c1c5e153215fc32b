"""`python -m campaign`: the figures as Markdown or JSON. Exits 1 if a total misses the reach."""

import argparse
import json
import math
import sys
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from campaign.score import Score, went_wrong
from campaign.study import TYPES, Trial, full_size, totals, try_family

FAMILY_CHANCE = 0.01  # one family has too few cases to be held to the reach itself
COLUMNS = "Class | Cases | Refused | Sound, % | Inside, % | Width | Sound and wrong, % | Reach"


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m campaign", description=__doc__)
    parser.add_argument("types", nargs="*", metavar="TYPE", help=", ".join(TYPES))
    parser.add_argument("--family", action="append", metavar="NAME", help="only this; repeatable")
    parser.add_argument("--seeds", type=int, metavar="N", help="for each family")
    parser.add_argument("--first-seed", type=int, default=0, metavar="N")
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--misses", action="store_true", help="list the cases that went wrong")
    asked = parser.parse_args(words)
    if unknown := set(asked.types) - TYPES.keys():
        parser.error(f"there is no type '{min(unknown)}'; use {', '.join(TYPES)}")
    if asked.first_seed < 0 or (asked.seeds is not None and asked.seeds < 1):
        parser.error("--seeds starts at 1, and --first-seed at 0")
    families = [
        (test, each) for test in dict.fromkeys(asked.types or TYPES) for each in TYPES[test][0]
    ]
    names = dict.fromkeys(each.name for _, each in families)
    if unknown := set(asked.family or ()) - names.keys():
        parser.error(f"there is no family '{min(unknown)}'; use {', '.join(names)}")

    tried: dict[str, list[Trial]] = {}
    for test, family in families:
        if family.name in (asked.family or names):
            seeds = range(
                asked.first_seed, asked.first_seed + (asked.seeds or full_size(test, family))
            )
            tried.setdefault(test, []).append(try_family(test, family, seeds))
    trials = [trial for each in tried.values() for trial in each]
    groups = tried | ({"all": trials} if len(tried) > 1 else {})
    sums = [(test, score) for test, each in groups.items() for score in totals(each).values()]
    if asked.json:
        print(json.dumps(_document(trials, sums, asked.misses), indent=1))
    else:
        for test, each in tried.items():
            _table(test, "Family", [(t.family.name, t.score) for t in each], FAMILY_CHANCE)
        _table("Totals", "Test", sums, None)
        for miss in _misses(trials) if asked.misses else ():
            print(_LINE.format(**miss), *miss["doubts"], sep="\n    - ")
    return int(any(score.misses() for _, score in sums))


_LINE = (
    "- {test} --family {family} --first-seed {seed} --seeds 1: "
    "{value:.5g} ± {u95:.2g} for {truth:.5g}, {trust}"
)


def _table(title: str, first: str, rows: Sequence[tuple[str, Score]], chance: float | None) -> None:
    print(f"## {title}\n\n| {first} | {COLUMNS} |\n{'|---' * 9}|")
    for name, score in rows:
        sound, inside, silent = (
            100 * n / score.cases for n in (score.sound, score.inside, score.silent)
        )
        width = f"{score.width:.2f}" if score.width else "–"
        missed = ", ".join(score.misses(chance))
        reach = (
            f"**{'weak' if chance else 'missed'}: {missed}**" if missed else "" if chance else "met"
        )
        cells = (name, score.kind, score.cases, score.refused, f"{sound:.1f}", f"{inside:.1f}")
        print("| " + " | ".join(map(str, (*cells, width, f"{silent:.1f}", reach))) + " |")
    print()


def _misses(trials: Sequence[Trial]) -> list[dict[str, Any]]:
    return [
        {"test": trial.test, "family": trial.family.name, "seed": seed, **asdict(answer)}
        for trial in trials
        for seed, answer in trial.answers
        if went_wrong(trial.family.kind, answer)
    ]


def _document(
    trials: Sequence[Trial], sums: Sequence[tuple[str, Score]], misses: bool
) -> dict[str, Any]:
    document = {
        "families": [
            {
                "test": t.test,
                "family": t.family.name,
                **asdict(t.score),
                "weak": t.score.misses(FAMILY_CHANCE),
            }
            for t in trials
        ],
        "totals": [
            {"test": test, **asdict(score), "missed": score.misses()} for test, score in sums
        ],
    }
    if misses:
        document["misses"] = [
            {
                key: None if isinstance(v, float) and not math.isfinite(v) else v
                for key, v in miss.items()
            }
            for miss in _misses(trials)
        ]
    return document


if __name__ == "__main__":
    sys.exit(main())
