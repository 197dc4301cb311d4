"""Real data in: fit the wind, analyse buoys, fit a case to them and compare them with a run.

    buoys = read_buoys("iabp/", lat=(76, 83), lon=(-20, 15), months="1-3")
    observed = buoy_statistics(buoys)
    compare(floes.open_run("fram"), observed).ratios

Buoys and NetCDF files need the ``data`` extra.
"""

from floes.observations.buoys.calibration import Calibration, calibrate
from floes.observations.buoys.comparison import Comparison, compare
from floes.observations.buoys.folders import open_buoys, save_buoys, save_comparison
from floes.observations.buoys.reading import Buoys, read_buoys
from floes.observations.buoys.statistics import BuoyStatistics, buoy_statistics
from floes.observations.wind.fit import WindFit, fit_wind
from floes.observations.wind.series import read_wind_series

__all__ = [
    "BuoyStatistics",
    "Buoys",
    "Calibration",
    "Comparison",
    "WindFit",
    "buoy_statistics",
    "calibrate",
    "compare",
    "fit_wind",
    "open_buoys",
    "read_buoys",
    "read_wind_series",
    "save_buoys",
    "save_comparison",
]
