"""Component health against its targets, with EnergyFaultDetector on the same rows."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import component_cases as cases
from benchmarks.component_record import print_record
from benchmarks.component_trials import print_trials
from benchmarks.measuring import print_table
from benchmarks.peers import peer_python
from benchmarks.real_data import SHARED_DATA, farm_files
from windpipe.components import FaultClassifier, LaggedRidge, Paad, SvrChain, fault_labels
from windpipe.components.indices import INDICES
from windpipe.components.timeline import is_loaded, timeline
from windpipe.evaluation.detection import auc
from windpipe.scada.cleaning import is_operating

EDP = "T06"
OURS = {"default": LaggedRidge, "thesis, Mahalanobis": lambda rated_kw: SvrChain(rated_kw, joint=True)}


def span(values, digits):
    return f"{min(values):.{digits}f} to {max(values):.{digits}f}"


def variants(name, case):
    return {"real": case} if name == EDP else {"real": case, "planted": case.with_hot_bearing()}


def run_ours(make, turbines):
    results = {}
    for name, case in turbines.items():
        started = time.process_time()
        detector = case.fit(make(case.rated_power_kw))
        results[name] = {"fit_s": time.process_time() - started}
        for label, variant in variants(name, case).items():
            health = variant.score(detector)
            index = health.overall().dropna()
            results[name][label] = {"flagged": (index > 1).mean(), "index": index, "first": health.ranking().index[0]}
    return results


def run_peer(turbines, settings):
    """It gets the mean of every signal but the directions, on the loaded rows that ours train on and judge."""

    def loaded_rows(case):
        line = timeline(case.rows, is_operating(case.rows))
        means = [name for name in line if name.endswith(("_temp_c", "_rpm"))] + ["power_kw", "wind_speed_ms"]
        return line.loc[is_loaded(line, case.rated_power_kw), means + ["pitch_deg"] * ("pitch_deg" in line)]

    with tempfile.TemporaryDirectory() as folder:
        for name, case in turbines.items():
            Path(folder, name).mkdir()
            rows = loaded_rows(case)
            rows[rows.index < case.split].tz_localize(None).to_parquet(Path(folder, name, "train.parquet"))
            for label, variant in variants(name, case).items():
                judged = loaded_rows(variant)[case.since :].tz_localize(None)
                judged.to_parquet(Path(folder, name, f"judge_{label}.parquet"))
        script = Path(__file__).with_name("energy_fault_detector_run.py")
        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS"), "1")
        command = [peer_python("energy-fault-detector"), script, folder, *settings]
        run = subprocess.run(command, cwd=folder, env=os.environ | one_thread, capture_output=True, text=True)
        if run.returncode:
            sys.exit(f"EnergyFaultDetector failed:\n{run.stderr[-3000:]}")
        results = json.loads(Path(folder, "results.json").read_text())
    return {f"EnergyFaultDetector, {name}": result for name, result in results.items()}


def print_detectors(results):
    rows = []
    for name, by_turbine in results.items():
        healthy, edp = [by_turbine[turbine] for turbine in cases.LA_HAUTE_BORNE], by_turbine[EDP]["real"]
        named = sum(each["planted"].get("first") == cases.BEARING for each in healthy)
        rows.append(
            [
                name,
                span([100 * each["real"]["flagged"] for each in healthy], 1),
                span([cases.planted_auc(each["real"]["index"], each["planted"]["index"]) for each in healthy], 3),
                f"{named} of {len(healthy)}" if "first" in edp else "not asked",
                f"{100 * edp['flagged']:.0f}",
                edp.get("first", "not asked"),
            ]
        )
    header = ["detector", "no known fault: % flagged", "5 °C: AUC", "bearing named", "T06: % flagged", "T06: first"]
    print_table(header, [*rows, ["target for the default", "at most 3", "0.95", "4 of 4", "over 50", "generator"]])


def print_timing(results):
    seconds = {
        name: np.array([by_turbine[turbine]["fit_s"] for turbine in cases.LA_HAUTE_BORNE])
        for name, by_turbine in results.items()
    }
    rows = [
        [name, span(each, 2), span(each / seconds["default"], 0), "at least 10" * name.startswith("Energy")]
        for name, each in seconds.items()
    ]
    print_table(["detector", "fit, CPU-s a turbine", "times the default's", "target"], rows)


def print_root_causes(turbines):
    faults = {"none": (lambda case: case, "not pitch")}
    for offset, share in ((3, 0.85), (5, 0.75), (10, 0.5)):
        faults[f"pitch +{offset}°, power x {share}"] = (
            lambda case, o=offset, s=share: case.with_pitch_fault(o, s),
            "pitch",
        )
    faults["pitch +15° on one row in four, power x 0.5"] = (lambda case: case.with_pitch_fault(15, 0.5, 4), "pitch")
    for gain in (0.7, 0.85, 1.15, 1.3):
        faults[f"anemometer x {gain}"] = (lambda case, gain=gain: case.with_anemometer_fault(gain), "not pitch")
    found = {name: [] for name in faults}
    for case in (turbines[name] for name in cases.LA_HAUTE_BORNE):
        paad = Paad(case.rated_power_kw).fit(case.training, case.training["excluded"] == "")
        for name, (plant, _) in faults.items():
            later = plant(case).later
            cause = paad.root_cause(later, is_operating(later))
            found[name].append(f"{cause.subsystem} / {cause.paper_subsystem}")
    rows = [[name, *found[name], target] for name, (_, target) in faults.items()]
    print_table(["planted fault: windpipe's verdict / the paper's", *cases.LA_HAUTE_BORNE, "target"], rows)


def print_vibration():
    def chain(index, **settings):
        return lambda rated_kw: SvrChain(rated_kw, index, targets=cases.VIBRATIONS, joint=True, **settings)

    detectors = {"default": LaggedRidge, **{f"thesis, {index}": chain(index) for index in INDICES}}
    detectors["thesis, mahalanobis, Betz"] = chain("mahalanobis", aerodynamic="betz", rotor_diameter_m=90)
    simulated = {size: cases.simulated_vibration(size) for size in (1.0, 0.3)}
    healthy = simulated[1.0][0]
    fitted = {name: healthy.fit(make(healthy.rated_power_kw)) for name, make in detectors.items()}
    other = cases.simulated_vibration(0.0, turbine="T02")[0]
    fitted["thesis, mahalanobis, model of another turbine"] = other.fit(chain("mahalanobis")(other.rated_power_kw))
    rows = []
    for name, detector in fitted.items():
        rows.append([name])
        for case, log in simulated.values():
            health = case.score(detector)
            index = health.overall().dropna()
            labels = fault_labels(index.index, log)
            residuals = health.relative.loc[index.index, cases.VIBRATIONS]
            judged = [FaultClassifier(method).cross_validate(residuals, labels) for method in ("lda", "qda")]
            indices = " / ".join(f"{each.metrics['performance_index']:.3f}" for each in judged)
            rows[-1] += [f"{auc(labels != 'healthy', index):.3f}", indices]
    header = ["simulated vibration", "+100 %: AUC", "PI, LDA / QDA", "+30 %: AUC", "PI, LDA / QDA"]
    print_table(header, [*rows, ["target", "0.95", "0.9", "", ""]])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--timing-only", action="store_true", help="only fit times, beside the peer's quick start")
    parser.add_argument("--without-peer", action="store_true", help="leave out EnergyFaultDetector")
    parser.add_argument("--alerts-only", action="store_true", help="only planted rises, false alerts and EDP's record")
    options = parser.parse_args()
    farm_files("la-haute-borne-2017")
    turbines = {name: cases.la_haute_borne(SHARED_DATA, name) for name in cases.LA_HAUTE_BORNE}
    if not options.timing_only:
        print_trials(turbines)
        print_record()
        if options.alerts_only:
            return
        turbines[EDP] = cases.edp_t06(SHARED_DATA)
    results = {name: run_ours(make, turbines) for name, make in OURS.items()}
    if not options.without_peer:
        results |= run_peer(turbines, ["quick start"] if options.timing_only else ["quick start", "CARE settings"])
    print_timing(results)
    if not options.timing_only:
        print_detectors(results)
        print_root_causes(turbines)
        print_vibration()


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
