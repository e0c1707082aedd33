"""What the shipped contracts cost for one turbine's month, beside asking Great Expectations of each column."""

import time

from windpipe.scada.contracts.expectations import validate_in_full, warm_up
from windpipe.scada.contracts.suites import load_contracts
from windpipe.scada.contracts.verdicts import check_contracts, trials
from windpipe.scada.validation import validate
from windpipe.simulation import simulate_turbine

MONTHS = 12
RATED_POWER_KW = 2000


def main() -> None:
    warm_up()
    contracts, windpipe_s, plain_s = load_contracts(), 0.0, 0.0
    for seed in range(MONTHS):
        rows = simulate_turbine(days=31, seed=seed)
        period = (rows["time"].min(), rows["time"].max())
        month = (rows, validate(rows, RATED_POWER_KW, contracts), contracts, RATED_POWER_KW, period)
        start_s = time.process_time()
        check_contracts(*month)
        between_s = time.process_time()
        for name, trial in trials(*month).items():
            validate_in_full(name, trial.cases, trial.table, trial.parameters)
        windpipe_s += between_s - start_s
        plain_s += time.process_time() - between_s
    print(f"CPU time per month: {1000 * windpipe_s / MONTHS:.0f} ms; column by column {1000 * plain_s / MONTHS:.0f} ms")


if __name__ == "__main__":
    main()
