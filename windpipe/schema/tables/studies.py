"""The studies of PAAD and of the thesis, on samples of the last 12 closed months."""

from windpipe.schema.columns import COUNT, FLAG, NUMBER, Column, Table
from windpipe.schema.tables.curves import LAST_MONTH_USED

_TARGET = Column("target", "What is predicted: a vibration, a temperature where none is logged, or power.")
_SECOND_INPUT = Column("signal", "The input beside wind cubed.")
_PART = Column("part", "`training` or `validation` on the model's own turbine, or `test` on another.")
_FEATURE = Column("feature", "The aerodynamic input: the fitted `cubic`, or `betz` where the rotor's diameter is set.")
_INDEX = Column("index", "`univariate`, `mahalanobis`, `one_class_linear`, `one_class_rbf`, or `power` alone.")
_ERRORS = (
    Column("r2", "The share of the target's variance that is explained.", NUMBER),
    Column("rmse", "Root mean square error, in the target's unit.", NUMBER),
    Column("mae", "Mean absolute error, in the target's unit.", NUMBER),
)

CORRELATIONS = Table(
    "correlations",
    "Each signal's Pearson correlation with power in normal running, strongest first.",
    "turbine",
    LAST_MONTH_USED,
    Column("signal", "The signal."),
    Column("correlation", "From -1 to 1.", NUMBER),
    Column("strength", "`none`, or from a size of 0.1 `weak`, from 0.3 `medium`, from 0.5 `strong`."),
    Column("paad_input", "Whether it is one of PAAD's six candidate inputs.", FLAG),
)

SCREENING = Table(
    "screening",
    "Regressions of each target on wind cubed and one other signal, in normal running, best first.",
    "turbine",
    LAST_MONTH_USED,
    _TARGET,
    _SECOND_INPUT,
    *_ERRORS,
    Column("qq_r", "How straight the residuals' QQ plot is: 1 for normal residuals.", NUMBER),
)

SCREENING_QQ = Table(
    "screening_qq",
    "The QQ plots of those regressions' residuals.",
    "turbine",
    LAST_MONTH_USED,
    _TARGET,
    _SECOND_INPUT,
    Column("normal_quantile", "A quantile of the standard normal distribution.", NUMBER),
    Column("residual_quantile", "The same quantile of the residuals, in standard deviations from their mean.", NUMBER),
)

PAAD_NETWORKS = Table(
    "paad_networks",
    "PAAD's networks by inputs, size and loss, on one turbine's rows split 70/15/15 by time.",
    "turbine",
    LAST_MONTH_USED,
    Column("inputs", "The network's inputs."),
    Column("hidden_units", "10, 20 or 50.", COUNT),
    Column("loss", "`mse` or `mae`. The paper's SSE and SAE are these times a constant."),
    Column("training_correlation", "Between measured and predicted power. The paper calls it accuracy.", NUMBER),
    Column("validation_correlation", "The same on the rows that stop the training.", NUMBER),
    Column("test_correlation", "The same on the last rows.", NUMBER),
    Column("test_rmse_kw", "Root mean square error on the last rows."),
    Column("test_mae_kw", "Mean absolute error on the last rows."),
)

CHAIN_VARIANCE = Table(
    "chain_variance",
    "The variance that the principal components of the thesis's inputs explain.",
    "turbine",
    LAST_MONTH_USED,
    _FEATURE,
    _TARGET,
    Column("components", "The number of leading components.", COUNT),
    Column("explained_pct", "Their share of the variance together."),
    Column("kept", "Whether the model uses this many. It keeps enough for 90 %.", FLAG),
)

CHAIN_ACCURACY = Table(
    "chain_accuracy",
    "The thesis's models of one turbine, on its own rows and on every other turbine's.",
    "turbine",
    LAST_MONTH_USED,
    Column("trained_on", "The turbine whose models they are."),
    _PART,
    _FEATURE,
    _TARGET,
    *_ERRORS,
    Column("bias", "Mean measured less expected, in the target's unit.", NUMBER),
)

CHAIN_ROWS = Table(
    "chain_rows",
    "A sample of those rows, measured and expected with the fitted cubic.",
    "turbine",
    "time",
    _PART,
    _TARGET,
    Column("measured", "In the target's unit.", NUMBER),
    Column("expected", "In the target's unit.", NUMBER),
)

CHAIN_INDICES = Table(
    "chain_indices",
    "The thesis's anomaly indices of the tested rows, with the fitted cubic. Above 1, a row is flagged.",
    "turbine",
    "time",
    _PART,
    Column("faulty", "Whether the row lies in a logged fault.", FLAG),
    Column("univariate", "The worst single residual against two-sided limits.", NUMBER),
    Column("mahalanobis", "The Mahalanobis distance of all residuals.", NUMBER),
    Column("one_class_linear", "A linear one-class SVM.", NUMBER),
    Column("one_class_rbf", "An RBF one-class SVM.", NUMBER),
    Column("power", "The residual of power alone, against two-sided limits.", NUMBER),
)

CHAIN_DETECTION = Table(
    "chain_detection",
    "What each of those indices flags. The metrics, from 0 to 1, are empty for a turbine with no logged fault.",
    "turbine",
    LAST_MONTH_USED,
    _PART,
    _FEATURE,
    _INDEX,
    Column("threshold", "From `training`, or `youden`: chosen on these very rows, so its metrics are an upper bound."),
    Column("flagged_pct", "The share of rows above it."),
    Column("auc", "The area under the ROC curve.", NUMBER),
    Column("accuracy", "The share of rows called rightly.", NUMBER),
    Column("missed_alarms", "Faulty rows not flagged, as a share of all rows.", NUMBER),
    Column("false_alarms", "Healthy rows flagged, as a share of all rows.", NUMBER),
    Column("precision", "The share of flagged rows that are faulty.", NUMBER),
    Column("recall", "The share of faulty rows that are flagged.", NUMBER),
    Column("specificity", "The share of healthy rows that are not flagged.", NUMBER),
    Column("f_score", "The harmonic mean of precision and recall.", NUMBER),
)

CHAIN_ROC = Table(
    "chain_roc",
    "The ROC curves of those indices, for each turbine with a logged fault.",
    "turbine",
    _PART,
    _FEATURE,
    _INDEX,
    Column("threshold", "A threshold, where 1 is that from training.", NUMBER),
    Column("false_positive_rate", "The share of healthy rows above it.", NUMBER),
    Column("true_positive_rate", "The share of faulty rows above it.", NUMBER),
)
