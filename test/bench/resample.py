"""The baseline for raw logs: read the columns needed, and take hourly means."""

import sys
from pathlib import Path

import pandas as pd

COLUMNS = ["EPOCH_TIME", "INST_STATUS", "CO2_dry", "CO", "CH4_dry"]


def hourly_means(folder: Path) -> pd.DataFrame:
    rows = pd.concat(pd.read_csv(path, sep=r"\s+", usecols=COLUMNS) for path in sorted(folder.glob("*.dat")))
    rows = rows[rows.pop("INST_STATUS") == 963]
    rows.index = pd.to_datetime(rows.pop("EPOCH_TIME"), unit="s")
    return rows.resample(pd.Timedelta(hours=1)).mean()


if __name__ == "__main__":
    hourly_means(Path(sys.argv[1])).to_csv(sys.stdout)
