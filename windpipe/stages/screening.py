"""Which signals go with power, vibration and temperature: the first step of PAAD and of the thesis."""

from windpipe.components.paad import paad_signals
from windpipe.components.screening import pearson_screening, regression_screening
from windpipe.components.svr_regression import study_targets
from windpipe.components.timeline import evenly
from windpipe.engine.stage import Inputs, Result, Stage
from windpipe.errors import TooLittleData
from windpipe.schema.signals import CIRCULAR_SIGNALS, is_signal, split_statistic
from windpipe.schema.tables.studies import CORRELATIONS, SCREENING, SCREENING_QQ
from windpipe.stages.curves import STUDIES_ARE_OFF, WINDOW, stacked

_FEWEST_ROWS, _MOST_ROWS = 100, 4000


def screen_signals(inputs: Inputs) -> Result:
    if not inputs.settings.studies.enabled:
        return Result(skipped={"screening": STUDIES_ARE_OFF})
    clean = inputs.table("clean", WINDOW.first)
    rows = clean.iloc[evenly((clean["excluded"] == "").to_numpy(), _MOST_ROWS)]
    if len(rows) < _FEWEST_ROWS:
        return Result(skipped={"screening": f"It needs {_FEWEST_ROWS} rows of normal running, and has {len(rows)}."})
    rows = rows[[name for name in rows if is_signal(name) and rows[name].count() >= _FEWEST_ROWS / 2]]
    means = [name for name in rows if not split_statistic(name)[1] and name not in ("power_kw", *CIRCULAR_SIGNALS)]
    correlations = pearson_screening(rows, means).rename_axis("signal").reset_index()
    correlations["paad_input"] = correlations["signal"].isin(paad_signals(means))
    correlations = correlations.sort_values("correlation", key=abs, ascending=False, kind="stable")

    result, fits, quantiles = Result({CORRELATIONS.name: correlations}), {}, {}
    for target in (*study_targets(rows), "power_kw"):
        try:
            screening = regression_screening(rows, target)
        except TooLittleData as shortage:
            result.skipped["screening regressions"] = f"Too little data: {shortage}."
        else:
            fits[target], quantiles[target] = screening.table.rename_axis("signal").reset_index(), screening.qq_table()
    result.tables |= {SCREENING.name: stacked(fits, "target"), SCREENING_QQ.name: stacked(quantiles, "target")}
    return result


STAGES = (
    Stage(
        "screening",
        "components",
        "Each signal's correlation with power, and regressions on wind cubed, over the last 12 closed months.",
        screen_signals,
        needs=(WINDOW,),
        sections=("studies",),
        tables=(CORRELATIONS, SCREENING, SCREENING_QQ),
        when="study_month",
        is_study=True,
    ),
)
