"""The registry of power curve models: each name, and the class that it stands for.

Classes are named by their import path, so that reading farm.yaml loads none of them.
"""

CURVE_MODELS: dict[str, str | type] = {
    "bins": "windpipe.curves.bins.BinnedCurve",
    "gmm": "windpipe.curves.gmm.GaussianMixtureCurve",
    "frank": "windpipe.curves.frank.FrankCopulaCurve",
    "gmcm": "windpipe.curves.gmcm.GaussianMixtureCopulaCurve",
    "gpr": "windpipe.curves.gpr.GaussianProcessCurve",
    "svr": "windpipe.curves.svr.SupportVectorCurve",
    "conditional": "windpipe.curves.conditional.ConditionalCurve",
}
