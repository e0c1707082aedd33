"""PAAD's part of the `component_scores` stage."""

import pandas as pd

from windpipe.components.paad import Paad
from windpipe.components.root_cause import trace
from windpipe.engine.stage import Result
from windpipe.evaluation.regression import regression_metrics
from windpipe.scada.daily import WHY_NOT_DAILY, has_daily_rows
from windpipe.schema.tables.root_cause import PAAD_COMPONENTS, PAAD_SCORES, ROOT_CAUSE

PAAD_ANALYSIS = "PAAD root cause"
PAAD_TABLES = (PAAD_SCORES, ROOT_CAUSE, PAAD_COMPONENTS)


def score_paad(paad: Paad, line: pd.DataFrame, accepted: pd.Timestamp | None, result: Result) -> dict[str, float]:
    """Add the month's tables to `result`, and return its metrics. Rows after an `accepted` change are not judged."""
    if has_daily_rows(line):
        result.skipped[PAAD_ANALYSIS] = WHY_NOT_DAILY
        return {}
    scored = paad.score(line, line["usable"] & (line.index < accepted if accepted else True))
    judged = scored.dropna()
    if judged.empty:
        result.skipped[PAAD_ANALYSIS] = (
            f"No operating row has all of the network's inputs: {', '.join(paad.model_['inputs'])}."
        )
        return {}
    cause = trace(line, scored, paad.model_["bands"], paad.rated_power_kw)
    components = cause.scores.reindex(index=judged.index, columns=["pc1", "pc2"]).astype(float)
    result.tables[PAAD_SCORES.name] = judged.join(components).reset_index()
    if len(cause.signals):
        power = pd.DataFrame({"signal": ["power_kw"], "suspect": False, "verdict": "effect", "paper_verdict": "effect"})
        ranked = pd.concat([cause.signals, power], ignore_index=True).join(cause.loadings[["pc1", "pc2"]], on="signal")
        ranked.insert(0, "rank", ranked.index + 1)
        result.tables[ROOT_CAUSE.name] = ranked.assign(
            subsystem=cause.subsystem, evidence=cause.evidence, paper_subsystem=cause.paper_subsystem
        )
        shares = cause.explained.to_numpy()
        variances = {"variance": (cause.loadings**2).sum().to_numpy(), "explained_pct": 100 * shares}
        result.tables[PAAD_COMPONENTS.name] = pd.DataFrame({"component": cause.explained.index} | variances)
    metrics = regression_metrics(judged["expected_power_kw"] + judged["error_kw"], judged["expected_power_kw"])
    metrics["anomaly_pct"] = 100 * float(judged["anomaly"].mean())
    result.figures |= {"paad_anomaly_pct": round(metrics["anomaly_pct"], 1), "paad_subsystem": cause.subsystem}
    return metrics
