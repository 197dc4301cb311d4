"""The values that Shaddy, Greaney and Rallabandi quote (arXiv:2502.17668), in SI.

They come from the text of "Wind-driven collisions between floes explain the observed dispersion
of Arctic sea ice", not from its figures. It gives no errors, time step or frame.
"""

from floes.case import Case
from floes.units import hour

# Simulated for the Fram Strait, at an area fraction of 0.9.
RMS_VELOCITY = 0.0596
DIFFUSIVITY = 55.0
BEST_FIT_COLLISION_RATE = 0.27 / hour
PSD_SLOPES = (-1.0, -2.0)
PSD_BREAK_FREQUENCY = 7e-5

# Simulated at other area fractions.
DILUTE_RMS_VELOCITY = 0.12
DILUTE_DIFFUSIVITY = 1580.0
DENSE_AREA_FRACTIONS = (0.84, 0.92)
DENSE_DIFFUSIVITIES = (40.0, 100.0)

# Kinetic theory: the geometric collision rate, then Eq. 5 and 6 at the best-fit rate.
GEOMETRIC_COLLISION_RATE = 0.31 / hour
THEORY_RMS_VELOCITY = 0.0599
THEORY_DIFFUSIVITY = 52.0

# Observed with buoys in the Fram Strait (Gabrielski, Badin and Kaleschke 2015).
OBSERVED_DIFFUSIVITIES = (20.0, 100.0)

_NUMERICAL_KEYS = ("seed", "dt", "duration", "spin_up", "log_every", "engine", "iterations")


def quoted_values(case: Case) -> dict[str, float]:
    """The paper's values for a case, by their keys in summary.json; none for other physics.

    The seed, the schedule, the engine, the way sizes are drawn and the wind's direction are free.
    So is a larger number of floes, since the paper holds that its results do not depend on it.
    """
    if case.sizes.kind != "power-law":
        return {}
    physics = case.replace(
        {key: getattr(Case(), key) for key in _NUMERICAL_KEYS},
        sizes={"stratified": False},
        wind={"direction": 0.0},
    )
    if physics.n_floes > Case().n_floes:
        physics = physics.replace(n_floes=Case().n_floes)
    if physics == Case.preset("fram-strait"):
        return {
            "rms_velocity": RMS_VELOCITY,
            "diffusivity_msd": DIFFUSIVITY,
            "best_fit_collision_rate": BEST_FIT_COLLISION_RATE,
        }
    if physics == Case.preset("dilute"):
        return {"rms_velocity": DILUTE_RMS_VELOCITY, "diffusivity_msd": DILUTE_DIFFUSIVITY}
    return {}
