"""Single-phase flow in smooth tubes. Friction factors are Fanning's."""

import math

from ..core.kernel import inlined, kernel
from ..core.smoothing import mix, smooth_max, smooth_min, smooth_step
from ..fluids.table import Phase

LAMINAR_NUSSELT = 3.66  # fully developed, uniform wall temperature
LAMINAR_REYNOLDS = 2300.0
TURBULENT_REYNOLDS = 4000.0
GNIELINSKI_MAX_REYNOLDS = 5e6


@kernel
def prandtl(phase: Phase) -> float:
    return phase.mu * phase.cp / phase.k


@inlined
def dittus_boelter(Re: float, Pr: float, heated: bool) -> float:
    """Nu = 0.023 Re^0.8 Pr^n, with n = 0.4 for a heated and 0.3 for a cooled fluid. Re above 10,000."""
    return 0.023 * math.exp(0.8 * math.log(Re) + (0.4 if heated else 0.3) * math.log(Pr))


@kernel
def filonenko(Re: float) -> float:
    """f = (1.82 log10 Re - 1.64)^-2 / 4, for turbulent flow."""
    return 0.25 / (1.82 / math.log(10.0) * math.log(Re) - 1.64) ** 2


@kernel
def gnielinski(Re: float, Pr: float, f: float, constant: float) -> float:
    """Nu = (f/2)(Re - 1000) Pr / (C + 12.7 (f/2)^0.5 (Pr^(2/3) - 1)).

    Gnielinski (1976) has C = 1, for Re of 3000 to 5e6 and Pr of 0.5 to 2000.
    """
    half = 0.5 * f
    return half * (Re - 1000.0) * Pr / (constant + 12.7 * math.sqrt(half) * (Pr ** (2.0 / 3.0) - 1.0))


@kernel
def turbulent_share(Re: float) -> float:
    return smooth_step(Re, LAMINAR_REYNOLDS, TURBULENT_REYNOLDS)


@kernel
def through_transition(Re: float, turbulent_nusselt: float) -> float:
    """The laminar Nusselt number below Re 2300, the turbulent one above 4000, and a blend between."""
    return mix(LAMINAR_NUSSELT, turbulent_nusselt, turbulent_share(Re))


@kernel
def smooth_tube(phase: Phase, G: float, D: float) -> float:
    """In W/(m2 K): laminar, or Gnielinski's."""
    Re = G * D / phase.mu
    turbulent = gnielinski(Re, prandtl(phase), filonenko(Re), 1.0) if Re > LAMINAR_REYNOLDS else 0.0
    return through_transition(Re, turbulent) * phase.k / D


@kernel
def petukhov(Re: float, Pr: float) -> float:
    """Petukhov (1970): Gnielinski's form with Re in place of Re - 1000 and C = 1.07. Re above 10,000."""
    return gnielinski(Re + 1000.0, Pr, filonenko(Re), 1.07)


@kernel
def petukhov_or_laminar(Re: float, Pr: float, laminar_nusselt: float) -> float:
    """Joined by Gnielinski's (2013) straight line from Re 2300 to 10,000, with round corners."""
    share = smooth_min(smooth_max((Re - LAMINAR_REYNOLDS) / (1e4 - LAMINAR_REYNOLDS), 0.0, 0.04), 1.0, 0.04)
    return mix(laminar_nusselt, petukhov(smooth_max(Re, 1e4, 300.0), Pr), share)


@kernel
def laminar_annulus(diameter_ratio: float) -> float:
    """Fully developed Nusselt number on the inner wall of an annulus (VDI Heat Atlas)."""
    return LAMINAR_NUSSELT + 1.2 * diameter_ratio**-0.8


@kernel
def blasius(Re: float) -> float:
    """f = 0.079 Re^-0.25, for Re of 4000 to 1e5."""
    return 0.079 / math.sqrt(math.sqrt(Re))


@inlined
def mcadams(Re: float) -> float:
    """f = 0.046 Re^-0.2, for Re of 2e4 to 1e6."""
    return 0.046 * math.exp(-0.2 * math.log(Re))


@kernel
def churchill(Re: float) -> float:
    """f = 2 ((8/Re)^12 + (A + B)^-1.5)^(1/12): Churchill (1977) for a smooth tube, at any Re."""
    if Re < 500.0:  # the other terms are below 1e-15 of this one
        return 16.0 / Re
    a_plus_b = (2.457 * 0.9 * math.log(Re / 7.0)) ** 16 + (37530.0 / Re) ** 16
    return 2.0 * ((8.0 / Re) ** 12 + 1.0 / (a_plus_b * math.sqrt(a_plus_b))) ** (1.0 / 12.0)


@kernel
def return_bend(radius: float, D: float, f: float) -> float:
    """Velocity heads lost in a bend of 180 degrees, its friction included: Rennels and Hudson (2012)."""
    darcy, ratio = 4.0 * f, radius / D
    return darcy * math.pi * ratio + 0.1 + 2.4 * darcy + 13.2 * darcy / ratio**4


@kernel
def friction_gradient(f: float, G: float, rho: float, D: float) -> float:
    """dp/dz = 2 f G^2 / (rho D), in Pa/m."""
    return 2.0 * f * G * G / (rho * D)
