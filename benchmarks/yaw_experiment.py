"""The yaw experiment of García-Vaca et al. for all seven models: `python -m benchmarks.yaw_experiment`.

The models learn R80711's January and February 2014. The fault is simulated on every day of March to May on which the
turbine produced throughout, mostly below rated power.
"""

from benchmarks.curve_data import clean_turbines, filtered, producing
from benchmarks.measuring import print_table
from windpipe.curves import MODELS, curve_inputs
from windpipe.curves.yaw_experiment import detect_yaw_error, detection_summary, whole_days, with_yaw_error

RATED_POWER_KW = 2050


def main() -> None:
    clean = clean_turbines("la-haute-borne-2014")["R80711"]
    winter, days = (
        filtered(clean, "2014", "2014-03"),
        whole_days(producing(clean, "2014-03", "2014-06"), RATED_POWER_KW),
    )
    models = {name: model().fit(curve_inputs(winter), winter["power_kw"]) for name, model in MODELS.items()}
    cases = {
        "Noise-free power from the bin spline": models["bins"].predict(curve_inputs(days)),
        "Measured power": days["power_kw"].to_numpy(),
    }
    for title, healthy_kw in cases.items():
        faulty = with_yaw_error(days, healthy_kw, RATED_POWER_KW)
        found = {name: detection_summary(detect_yaw_error(model, faulty)) for name, model in models.items()}
        print(f"{title}, with a simulated yaw error:\n")
        lines = [[f"`{name}`", *(f"{value:.1f}" for value in summary.values())] for name, summary in found.items()]
        print_table(["model", *found["bins"]], lines)


if __name__ == "__main__":
    main()
