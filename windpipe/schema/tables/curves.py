"""Power curves and rotor curves."""

from windpipe.schema.columns import COUNT, FLAG, NUMBER, TIME, Column, Table

LAST_MONTH_USED = Column("month", "The last of the months that were used, of up to 12.")

SCORES = Table(
    "scores",
    "Each row against the power curve as it had been learned before that day.",
    "turbine",
    "time",
    Column(
        "expected_power_kw", "What a normally running turbine would give, also during stops. Empty while warming up."
    ),
    Column("lower_kw", "The 5 % quantile of power."),
    Column("upper_kw", "The 95 % quantile of power."),
    Column("residual_kw", "Measured less expected power, where the turbine is running unrestricted."),
    Column("p_value", "The probability of this power or less.", NUMBER),
    "fisher_p_value",
    Column(
        "fisher_alarm",
        "Whether that is below `curves.fisher_alpha`. It is not an alert: healthy turbines raise it.",
        FLAG,
    ),
    Column("extrapolated", "Whether the wind is stronger than the model has seen.", FLAG),
    Column("trained_to", "The last row that the model was trained on.", TIME),
    Column(
        "sustained_alarm",
        "Whether power has been low for longer than this turbine's healthy rows explain: the Fisher test, calibrated.",
        FLAG,
    ),
    Column("sustained_ratio", "That test's sum over its threshold. Empty outside partial load.", NUMBER),
    rounded=True,
)

BINNED_CURVE = Table(
    "binned_curve",
    "The power curve of normal running, by the method of bins.",
    "turbine",
    LAST_MONTH_USED,
    Column("wind_speed_ms", "The bin's mean wind speed, corrected for air density."),
    Column("power_kw", "Its mean power."),
    Column("sigma_kw", "The standard deviation of its power."),
    Column("rows", "Its number of rows.", COUNT),
)

AEP = Table(
    "aep",
    "Annual energy of the binned curve under Rayleigh winds, with no stops.",
    "turbine",
    LAST_MONTH_USED,
    Column("mean_wind_ms", "The assumed annual mean wind speed."),
    Column("measured_mean_wind_ms", "The mean of this turbine's anemometer over those months."),
    Column("aep_measured_mwh", "From the winds that the curve covers."),
    Column("aep_extrapolated_mwh", "With the last bin's power held up to cut-out."),
    Column(
        "against_warranted_pct", "Energy above the warranted curve's, over the winds that both cover. Empty if none."
    ),
    Column("against_warranted_low_pct", "The same if the true wind is 3 % above what the nacelle anemometer reads."),
    Column("against_warranted_high_pct", "And if it is 3 % below."),
)


def _rotor_scores(name: str, quantity: str, predictor: str, unit: str) -> Table:
    return Table(
        name,
        f"Each operating row's {quantity} against what its {predictor} gave in earlier months, by each model.",
        "turbine",
        "time",
        Column("model", "`svr` or `bins`."),
        Column(f"expected_{unit}", f"The expected {quantity}; empty where the curve does not apply."),
        Column(f"lower_{unit}", "The 5 % quantile."),
        Column(f"upper_{unit}", "The 95 % quantile."),
        Column(f"residual_{unit}", "Measured less expected."),
        Column("p_value", "The probability of a value this far out, on either side.", NUMBER),
        "fisher_p_value",
        Column("fisher_alarm", "Whether that is below `curves.fisher_alpha`.", FLAG),
        rounded=True,
    )


ROTOR_SPEED_SCORES = _rotor_scores("rotor_speed_scores", "rotor speed", "wind speed", "rpm")
ROTOR_POWER_SCORES = _rotor_scores("rotor_power_scores", "power", "rotor speed", "kw")
