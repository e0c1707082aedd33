"""PAAD's study of input sets, network sizes and losses, on La Haute Borne R80721 split 70/15/15 by time."""

from threadpoolctl import threadpool_limits

from benchmarks.component_cases import la_haute_borne
from benchmarks.measuring import print_table
from benchmarks.real_data import SHARED_DATA, farm_files
from windpipe.components.paad_study import network_study


def main():
    farm_files("la-haute-borne-2017")
    case = la_haute_borne(SHARED_DATA, "R80721")
    networks = network_study(case.rows[case.rows["excluded"] == ""], case.rated_power_kw, 6000, iterations=400)
    print_table(list(networks), networks.round(4).astype(str).to_numpy().tolist())


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
