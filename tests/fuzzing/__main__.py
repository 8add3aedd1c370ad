"""`python -m fuzzing COUNT [FIRST_SEED]`, in tests/, runs cases; with a COUNT of 1 it also prints the case."""

import sys
from collections import Counter, defaultdict

from fuzzing.cases import KINDS, case_of
from fuzzing.judging import STAGES, verdicts


def main(count, first=0):
    passed, failures = defaultdict(Counter), Counter()
    for seed, verdict in verdicts(range(first, first + count)):
        for kind in (verdict.kind, "all"):
            passed[kind].update(STAGES[: STAGES.index(verdict.stage) + 1])
        if verdict.failure:
            failures[verdict.failure] += 1
            if failures[verdict.failure] <= 3:
                print(f"seed {seed} ({verdict.kind}): {verdict.failure}", flush=True)
        if count == 1:
            case = case_of(seed)[1]
            print(case.model.decode(errors="replace"), case.files, verdict.details, sep="\n")
    print(f"{'kind':10}", *(f"{stage:>9}" for stage in STAGES))
    for kind in filter(passed.__contains__, [*KINDS, "all"]):
        made = passed[kind]["made"]
        print(f"{kind:10} {made:9,}", *(f"{passed[kind][stage] / made:9.0%}" for stage in STAGES[1:]))
    print(f"{failures.total():,} failures", *(f"{number:6,} {name}" for name, number in failures.items()), sep="\n")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
