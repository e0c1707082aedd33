"""The wind power index."""

from windpipe.schema.columns import COUNT, FLAG, NUMBER, TIME, Column, Table
from windpipe.schema.tables.curves import LAST_MONTH_USED

WPI = Table(
    "wpi",
    "The wind power index, operating mode and anomaly class of each row. They describe, and raise no alert.",
    "turbine",
    "time",
    Column("wsn", "Normalised wind speed: 0 up to cut-in, 1 at rated wind, and quadratic throughout.", NUMBER),
    Column("epn", "Power as a share of rated power, at least 0.", NUMBER),
    Column("wpi", "The index: `epn - min(wsn, 1)`.", NUMBER),
    Column(
        "mode",
        "0 stopped, no wind; 1 stopped in usable wind; 2 stopped, too much wind; 3 too little power; 4 partial "
        "load; 5 too much power; 6 below rated; 7 rated; 8 above rated. Empty without wind speed or power.",
        NUMBER,
    ),
    Column("anomaly", "`wind` where `epn` is above the upper margin, `power` where it is below the lower, else empty."),
    Column("band_anomaly", "The same by the quadratic curve's 2 sigma bands."),
    Column("lower_epn", "The lower margin.", NUMBER),
    Column(
        "typical_epn", "The median of earlier months in this wind. Empty where the margins are the paper's.", NUMBER
    ),
    Column("upper_epn", "The upper margin.", NUMBER),
    Column("beyond_max_error", "Whether the index is outside the paper's MaxError.", FLAG),
    Column("guessed_curve", "Whether rated wind was a usual value, being neither set nor fitted yet.", FLAG),
    Column("operating", "Whether the turbine was producing, and not curtailed.", FLAG),
    "interval_min",
    rounded=True,
)

INDEX_PARAMETERS = Table(
    "index_parameters",
    "What each month's index was computed with: one row, or one for each epoch in the month.",
    "turbine",
    "month",
    Column("start", "The first row that they apply to.", TIME),
    Column("rated_power_kw", "Rated power."),
    Column("cut_in_ms", "Where the quadratic curve leaves zero."),
    Column("rated_wind_ms", "Where it meets rated power."),
    Column("wind_sigma_ms", "Error of wind speed."),
    Column("power_sigma_pct", "Error of power, as a share of rated power."),
    Column("margins", "`fitted` or `paper`."),
)

MODE_HOURS = Table(
    "mode_hours",
    "Hours in each operating mode.",
    "turbine",
    "month",
    Column("mode", "0 to 8, as in `wpi`.", COUNT),
    Column("name", "The mode in words."),
    Column("hours", "Time spent in it."),
)

INDEX_CURVES = Table(
    "index_curves",
    "The quadratic and the cubic power curve, fitted to the last year's clean rows.",
    "turbine",
    LAST_MONTH_USED,
    Column("degree", "2 or 3.", COUNT),
    Column("k", "Power in kW is `k (wind - cut_in_ms)^degree`, up to rated power.", NUMBER),
    Column("cut_in_ms", "Where the curve leaves zero."),
    Column("rated_wind_ms", "Where it meets rated power."),
    Column("rmse_kw", "Its error on those rows."),
)

INDEX_ERRORS = Table(
    "index_errors",
    "The errors of those two curves, of power and of the anemometer, in 0.5 m/s bins of the same rows.",
    "turbine",
    LAST_MONTH_USED,
    Column("wind_speed_ms", "The bin's mean wind speed, corrected for air density."),
    Column("power_kw", "Its mean power."),
    Column("quadratic_error_kw", "Mean power less the quadratic curve's."),
    Column("cubic_error_kw", "Mean power less the cubic curve's."),
    Column("power_sigma_kw", "The standard deviation of power about the quadratic. Past rated wind, it is sigma_P."),
    Column("wind_error_ms", "Mean nacelle wind less the met mast's. Empty without a mast."),
    Column("wind_sigma_ms", "The standard deviation of that difference."),
    Column("rows", "The bin's number of rows.", COUNT),
)

SVM_MODES = Table(
    "svm_modes",
    "Each row of the last closed month, with its mode by rule and by an SVM that learned from earlier months.",
    "turbine",
    "time",
    Column("rule_mode", "The mode by rule, as in `wpi`.", COUNT),
    Column("svm_mode", "The SVM's mode.", COUNT),
)

MODE_CONFUSION = Table(
    "mode_confusion",
    "The SVM's 5-fold confusion matrix on a sample of each mode. It measures agreement with the rules, not "
    "fault detection.",
    "turbine",
    LAST_MONTH_USED,
    Column("rule_mode", "The mode by rule.", COUNT),
    Column("svm_mode", "The SVM's mode.", COUNT),
    Column("rows", "How many rows.", COUNT),
)

COHERENCE = Table(
    "coherence",
    "Each turbine against each of its neighbours, by day and by month.",
    "turbine",
    Column("neighbour", "The turbine that it is compared with."),
    Column("period", "`day` or `month`, in UTC."),
    Column("start", "The period's start.", TIME),
    Column(
        "verdict", "`coherent`; `this_turbine` or `neighbour`, whichever departs; `common_cause`; or `too_little_data`."
    ),
    Column("hours", "Time in which both ran freely in usable wind. The verdict rests on it."),
    Column("deviation_pct", "The turbine's output in that time against what is typical for it in that wind."),
    Column("neighbour_deviation_pct", "The same for the neighbour."),
    Column("difference_pct", "The first less the second."),
    Column("difference_error_pct", "Half the width of that difference's 95 % interval."),
    Column(
        "outside_share",
        "Share of the shared rows, stops included, where the turbine's index is beyond MaxError.",
        NUMBER,
    ),
    Column("neighbour_outside_share", "The same for the neighbour.", NUMBER),
    Column("both_outside_share", "Share of them where both are.", NUMBER),
)

FARM_INDEX = Table(
    "farm_index",
    "The farm's wind power index, without stopped turbines.",
    "time",
    Column("wpi", "The mean index of the turbines that produce; empty if none does.", NUMBER),
    Column("turbines", "How many they are.", COUNT),
    rounded=True,
)

DAILY_INDEX = Table(
    "daily_index",
    "Each turbine's wind power index by day.",
    "turbine",
    Column("day", "Start of the day, UTC.", TIME),
    Column("wpi", "The mean index while it produced or was stopped in usable wind; empty on a calm day.", NUMBER),
)
